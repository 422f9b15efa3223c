"""Fits the integrated model with nutpie's NUTS, and tries harder until the chains have converged."""

import warnings
from dataclasses import dataclass
from functools import partial
from threading import Lock
from typing import Any

import numpy as np

from ...schema.errors import UsageError
from ..contract import Skip
from ..kernels.ipm_density import log_density
from ..posterior import CHAINS, diagnose, is_converged
from .model import Draws, Model

MOST_DIVERGENT = 0.01
ATTEMPTS = 3
# The largest of a hundred R-hats stays under its limit only with far more effective draws than their own limit.
AIMED_ESS = 1000
MOST_THINNING = 16

# Each gradient takes Python's lock, so chains that ran side by side would only fight over it.
_ONE_AT_A_TIME = Lock()


@dataclass(frozen=True)
class Effort:
    warm_up: int = 400
    thinning: int = 1
    acceptance: float = 0.85  # a higher target means shorter steps, and fewer divergences

    def after(self, fit: "Fit") -> "Effort":
        """The effort to follow a fit that has not converged: longer chains, and shorter steps if it diverged."""
        shortfall = np.clip(np.nan_to_num(AIMED_ESS / fit.worst["ess"]), 2, 5)
        rejection = (1 - self.acceptance) / (3 if fit.divergent_share > MOST_DIVERGENT / 4 else 1)
        return Effort(2 * self.warm_up, min(round(self.thinning * shortfall), MOST_THINNING), 1 - rejection)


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
    effort = Effort()
    for attempt in range(ATTEMPTS):
        points, divergent_share = sample_points(model, draws, key + attempt, effort)
        found = model.draws_at(points)
        watched = model.named(found)
        for name, states in (("spawners", found.spawners), ("recruits", found.recruits)):
            watched |= {f"{name} {year}": values for year, values in zip(model.series.years, states.T, strict=False)}
        diagnostics = {name: diagnose(values.reshape(CHAINS, -1)) for name, values in watched.items()}
        fit = Fit(model, found, diagnostics, divergent_share)
        if fit.is_converged:
            break
        effort = effort.after(fit)
    return fit


def sample_points(model: Model, draws: int, seed: int, effort: Effort) -> tuple[np.ndarray, float]:
    """[draw, coordinate] points, one chain after another, and the share of transitions that diverged."""
    nutpie = _import_nutpie()
    size = model.density.dimensions
    function = partial(log_density, *model.density)
    compiled = nutpie.compiled_pyfunc.from_pyfunc(
        size,
        lambda: function,
        lambda *_: lambda x: {"x": x},
        [np.dtype(np.float64)],
        [(size,)],
        ["x"],
        make_initial_point_fn=model.start,
    )
    options = {"draws": draws // CHAINS * effort.thinning, "tune": effort.warm_up, "target_accept": effort.acceptance}
    options |= {"chains": 1, "cores": 1, "save_warmup": False, "progress_bar": False}

    # nutpie holds several copies of all that it samples, so each chain is thinned before the next one starts.
    def chain(own_seed: int) -> tuple[np.ndarray, float]:
        with _ONE_AT_A_TIME:
            try:
                # A blocking call would answer Ctrl-C by returning the draws that it had so far.
                trace = nutpie.sample(compiled, seed=own_seed, blocking=False, **options).wait()
            except RuntimeError as error:
                raise Skip(f"the sampler failed on these data and priors ({str(error).splitlines()[0]})") from error
        kept = trace.posterior["x"].to_numpy()[0, :: effort.thinning].copy()
        return kept, float(trace.sample_stats["diverging"].mean())

    points, shares = zip(*map(chain, np.random.default_rng(seed).integers(2**63, size=CHAINS).tolist()), strict=True)
    return np.concatenate(points), float(np.mean(shares))


def _import_nutpie() -> Any:
    """It takes seconds, so it waits until a model is fitted.

    It imports ArviZ, which announces its next version once a day and records that in the user's cache folder. Of two
    processes that do so at once, one can fail.
    """
    warnings.filterwarnings("ignore", r"\s*ArviZ is undergoing", FutureWarning)
    for _ in range(2):
        try:
            import nutpie.compiled_pyfunc
        except OSError as error:
            problem = error
        else:
            return nutpie
    raise UsageError(f"The integrated model's sampler could not start: {problem}. It needs a cache folder to write in.")
