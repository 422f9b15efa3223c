"""Fits any integrated model by NUTS, and tries harder until the chains have converged."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from broodyear.analysis.kernels.sampling.nuts import Effort, Sample, Target, run_chains
from broodyear.analysis.posterior import CHAINS, chain_and_draw, diagnose, interval, is_converged
from broodyear.analysis.workers import Workers

MAX_IPM_DIVERGENT_SHARE = 0.01
ATTEMPTS = 3
FIRST_SHARE = 0.9  # of the progress bar, that each attempt takes of what is left
# The largest of a hundred R-hats stays under its limit only with far more effective draws than their own limit.
TARGET_ESS = 1000
MAX_THINNING = 16
ALONE = Workers()

D = TypeVar("D")


class Sampled(Protocol[D]):
    """What the sampler needs of a model."""

    @property
    def effort(self) -> Effort:
        """Return the effort of the first attempt."""

    def target(self) -> Target:
        """Return the compiled log density, with a workspace of its own."""

    def start(self, seed: int) -> np.ndarray:
        """Return a random point to start a chain from."""

    def draws_at(self, points: np.ndarray) -> D:
        """Return the parameters and states that [draw, coordinate] points stand for."""

    def watched(self, draws: D) -> dict[Any, np.ndarray]:
        """Return the quantities that must converge."""


M = TypeVar("M")


@dataclass(frozen=True)
class IntegratedFit(Generic[M, D]):
    """An integrated model with its posterior draws and their diagnostics."""

    model: M
    draws: D
    diagnostics: dict[Any, dict[str, float]]  # of each quantity that is watched
    divergent_share: float

    @property
    def is_converged(self) -> bool:
        return is_converged(self.diagnostics) and self.divergent_share < MAX_IPM_DIVERGENT_SHARE

    @property
    def worst(self) -> dict[str, float]:
        """Return the largest R-hat and the smallest effective sample size among the watched quantities."""
        rhat, ess = np.array([(d["rhat"], d["ess"]) for d in self.diagnostics.values()]).T
        return {"rhat": rhat.max(), "ess": ess.min()}

    @property
    def verdict(self) -> dict[str, Any]:
        """Return the values of the columns of `tables.convergence`."""
        return self.worst | {"divergent_share": self.divergent_share, "is_converged": self.is_converged}

    def summary(self, name: Any, values: np.ndarray) -> dict[str, Any]:
        """Return a parameter's interval and diagnostics."""
        diagnostics = self.diagnostics.get(name) or diagnose(values.reshape(CHAINS, -1))
        return interval(values) | diagnostics | {"is_converged": self.is_converged}


def numbered(values: np.ndarray) -> dict[str, np.ndarray]:
    """Return a parameter's draws as the columns chain, draw and value."""
    return chain_and_draw(len(values)) | {"value": values}


def fit_model(model: Sampled[D], draws: int, key: int, workers: Workers = ALONE) -> IntegratedFit[Any, D]:
    """Return the first fit that converges, or else the last attempt. `key` is its only source of random numbers."""
    effort = model.effort
    for attempt in range(ATTEMPTS):
        points, divergent_share = sample_points(model, draws, key + attempt, effort, workers.for_part(FIRST_SHARE))
        workers = workers.for_part(1 - FIRST_SHARE)
        with np.errstate(all="ignore"):
            found = model.draws_at(points)
            diagnostics = {name: diagnose(values.reshape(CHAINS, -1)) for name, values in model.watched(found).items()}
        fit = IntegratedFit(model, found, diagnostics, divergent_share)
        if fit.is_converged:
            break
        effort = _greater_effort(effort, fit)
    workers.advance(1)
    return fit


def _greater_effort(effort: Effort, fit: IntegratedFit[Any, Any]) -> Effort:
    """Return the effort to follow a fit that has not converged: longer chains, and shorter steps if it diverged."""
    shortfall = np.clip(np.nan_to_num(TARGET_ESS / fit.worst["ess"]), 2, 5)
    rejection = (1 - effort.acceptance) / (3 if fit.divergent_share > MAX_IPM_DIVERGENT_SHARE / 4 else 1)
    thinning = min(round(effort.thinning * shortfall), MAX_THINNING)
    return Effort(2 * effort.warm_up, thinning, 1 - rejection, effort.min_depth)


def sample_points(
    model: Sampled[Any], draws: int, seed: int, effort: Effort, workers: Workers = ALONE
) -> tuple[np.ndarray, float]:
    """Return [draw, coordinate] points, one chain after another, and the share of transitions that diverged."""
    seeds = np.random.default_rng(seed).integers(2**63, size=CHAINS).tolist()
    chains = list(workers.map(partial(_chain, model, draws // CHAINS, effort), seeds))
    points = np.concatenate([chain.points[0] for chain in chains])
    return points, float(np.mean([chain.divergent_share for chain in chains]))


def _chain(model: Sampled[Any], draws: int, effort: Effort, seed: int, workers: Workers) -> Sample:
    """Run one chain, once a core is free."""
    with workers.core:
        return run_chains(model.target(), model.start, seed, 1, draws, effort, workers.advance)
