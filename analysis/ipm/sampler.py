"""Fits the integrated model with nutpie's NUTS, and tries harder until the chains have converged."""

import warnings
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..contract import Skip
from ..kernels.ipm_density import log_density
from ..posterior import CHAINS, diagnose, is_converged
from .model import Draws, Model

MOST_DIVERGENT = 0.01


@dataclass(frozen=True)
class Effort:
    warm_up: int
    thinning: int
    acceptance: float  # a higher target means shorter steps, and fewer divergences


EFFORTS = (Effort(400, 1, 0.85), Effort(800, 3, 0.92), Effort(1500, 8, 0.97))


@dataclass(frozen=True)
class Fit:
    model: Model
    draws: Draws
    diagnostics: dict[str, dict[str, float]]  # of each parameter, and each year's spawners and recruits
    divergent_share: float

    @property
    def is_converged(self) -> bool:
        return is_converged(self.diagnostics) and self.divergent_share < MOST_DIVERGENT

    @property
    def worst(self) -> dict[str, float]:
        rhat, ess = np.array([(d["rhat"], d["ess"]) for d in self.diagnostics.values()]).T
        return {"rhat": rhat.max(), "ess": ess.min()}


def fit_model(model: Model, draws: int, key: int) -> Fit:
    """The first fit that converges, or else the last attempt. It depends on `key` and on nothing else random."""
    for attempt, effort in enumerate(EFFORTS):
        points, divergent_share = sample_points(model, draws, (key + attempt) % 2**64, effort)
        found = model.draws_at(points)
        watched = model.named(found)
        for name, states in (("spawners", found.spawners), ("recruits", found.recruits)):
            watched |= {f"{name} {year}": values for year, values in zip(model.series.years, states.T, strict=False)}
        diagnostics = {name: diagnose(values.reshape(CHAINS, -1)) for name, values in watched.items()}
        fit = Fit(model, found, diagnostics, divergent_share)
        if fit.is_converged:
            break
    return fit


def sample_points(model: Model, draws: int, seed: int, effort: Effort = EFFORTS[0]) -> tuple[np.ndarray, float]:
    """[draw, coordinate] points, one chain after another, and the share of transitions that diverged."""
    with warnings.catch_warnings():
        # nutpie imports ArviZ, which announces its next version.
        warnings.simplefilter("ignore", FutureWarning)
        import nutpie
        from nutpie.compiled_pyfunc import from_pyfunc

    size = model.density.dimensions
    function = partial(log_density, *model.density)
    compiled = from_pyfunc(
        size,
        lambda: function,
        lambda *_: lambda x: {"x": x},
        [np.dtype(np.float64)],
        [(size,)],
        ["x"],
        make_initial_point_fn=model.start,
    )
    # Each gradient takes Python's lock, so more cores would only queue for it. A blocking call would answer Ctrl-C
    # by returning half of the draws.
    sampler = nutpie.sample(
        compiled,
        draws=draws // CHAINS * effort.thinning,
        tune=effort.warm_up,
        chains=CHAINS,
        cores=1,
        seed=seed,
        target_accept=effort.acceptance,
        save_warmup=False,
        progress_bar=False,
        blocking=False,
    )
    try:
        trace = sampler.wait()
    except RuntimeError as error:
        raise Skip(f"the sampler failed on these data and priors ({str(error).splitlines()[0]})") from error
    points = trace.posterior["x"].to_numpy()[:, :: effort.thinning]
    return points.reshape(draws, size), float(trace.sample_stats["diverging"].mean())
