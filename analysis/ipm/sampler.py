"""Fits the integrated model with nutpie's NUTS, and tries harder until the chains have converged."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ..kernels.ipm_density import log_density
from ..kernels.nuts import run_nuts
from ..posterior import CHAINS, diagnose, is_converged
from .model import Draws, Model

MOST_DIVERGENT = 0.01
ATTEMPTS = 3
# The largest of a hundred R-hats stays under its limit only with far more effective draws than their own limit.
AIMED_ESS = 1000
MOST_THINNING = 16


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
    function = partial(log_density, *model.density)
    options = {"draws": draws // CHAINS * effort.thinning, "tune": effort.warm_up, "target_accept": effort.acceptance}

    # nutpie holds several copies of all that it samples, so each chain is thinned before the next one starts.
    def chain(own_seed: int) -> tuple[np.ndarray, float]:
        points, share = run_nuts(function, model.density.dimensions, model.start, own_seed, chains=1, **options)
        return points[0, :: effort.thinning].copy(), share

    points, shares = zip(*map(chain, np.random.default_rng(seed).integers(2**63, size=CHAINS).tolist()), strict=True)
    return np.concatenate(points), float(np.mean(shares))
