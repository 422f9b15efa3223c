"""Fits the two-parameter recruitment curves by bounded least squares, to many resamples of the broods at once.

Every curve is ln(R / S) = ln α − crowding(β S) + effect × index. Given β the rest is linear and has a closed form, so a
fit is a search along β alone: over a grid, and then by golden section. It needs no start and can't fail to converge.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.stock_recruit.broods import Broods
from broodyear.schema.settings.viability import Viability

MIN_PRODUCTIVITY = 0.001
# Under this the broods lie on the curve, and what is left is rounding.
MIN_SIGMA = 1e-5
GRID_POINTS = 160
GOLDEN_STEPS = 24
# On the log scale. The search is a hundred times finer.
ON_BOUND = 2e-4


class LeastSquaresFit(NamedTuple):
    """One curve's estimates, with an entry for each resample of the broods."""

    productivity: np.ndarray
    beta: np.ndarray
    capacity: np.ndarray  # the most recruits that the curve gives
    effect: np.ndarray
    squares: np.ndarray  # sum of squared residuals
    is_productivity_on_bound: np.ndarray
    is_capacity_on_bound: np.ndarray


@dataclass(frozen=True)
class CurveProblem:
    """A curve to fit, its broods, and the bounds on its parameters."""

    curve: str
    broods: Broods
    limits: Viability

    @property
    def log_peak(self) -> float:
        """Return the constant c in ln capacity = ln α − ln β + c."""
        return CURVES[self.curve].log_ceiling

    @property
    def max_log_capacity(self) -> float:
        return np.log(self.limits.max_capacity_ratio * self.broods.recruits.max())

    @property
    def log_alpha_range(self) -> tuple[float, float]:
        return np.log(MIN_PRODUCTIVITY), np.log(self.limits.max_productivity)

    @property
    def log_beta_range(self) -> tuple[float, float]:
        """Return the range of ln β that the bounds allow, with a capacity down to a tenth of the fewest recruits."""
        low, high = self.log_alpha_range
        return low + self.log_peak - self.max_log_capacity, high - np.log(self.broods.recruits.min() / 10)

    def response(self, log_beta: np.ndarray) -> np.ndarray:
        """Return [..., brood] values of ln(R / S) + crowding(β S), which is ln α + the index's effect + error."""
        return self.broods.log_ratio + CURVES[self.curve].crowding(np.exp(log_beta)[..., None] * self.broods.spawners)


def fit_curve(
    problem: CurveProblem, counts: np.ndarray | None = None, index: np.ndarray | None = None
) -> LeastSquaresFit:
    """Fit a curve by bounded least squares on log recruits, with the effect of an `index` if one is given.

    `counts` is [sample, brood], and says how often each resample has each brood. Without it there is one fit, to all
    broods. Any other weights may be given in its place.
    """
    weights = np.ones((1, len(problem.broods))) if counts is None else counts.astype(float)
    profile = _Profile(problem, weights, index)
    grid = _grid(problem)
    squares = profile.at(grid[:, None])[0]
    best = squares.argmin(axis=0)
    refined = _golden_section(
        lambda x: profile.at(x)[0], grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, len(grid) - 1)]
    )
    log_beta = np.where(profile.at(refined)[0] < squares.min(axis=0), refined, grid[best])
    min_squares, log_alpha, effect = profile.at(log_beta)
    log_capacity, (low, high) = log_alpha - log_beta + problem.log_peak, problem.log_alpha_range
    return LeastSquaresFit(
        np.exp(log_alpha),
        np.exp(log_beta),
        np.exp(log_capacity),
        effect,
        np.maximum(min_squares, 0),
        (log_alpha > high - ON_BOUND) | (log_alpha < low + ON_BOUND) | (log_beta > grid[-1] - ON_BOUND),
        (log_capacity > problem.max_log_capacity - ON_BOUND) | (log_beta < grid[0] + ON_BOUND),
    )


def _grid(problem: CurveProblem) -> np.ndarray:
    """Return the values of ln β to try first. For a curve with a break, they include each brood's spawners."""
    if not CURVES[problem.curve].has_kink:
        return np.linspace(*problem.log_beta_range, GRID_POINTS)
    # A break outside the observed spawners fits no better than one at their edge, so none is tried.
    kinks = -np.log(problem.broods.spawners)
    return np.union1d(kinks, np.linspace(kinks.min(), kinks.max(), GRID_POINTS + 2)[1:-1])


class _Profile:
    """The profile of the sum of squares along β: the best bounded ln α and effect at any β, for each resample."""

    def __init__(self, problem: CurveProblem, weights: np.ndarray, index: np.ndarray | None) -> None:
        self.problem, self.weights = problem, weights
        self.weighted_index = None if index is None else weights * index
        self.count = weights.sum(axis=1)
        self.sx = 0.0 if index is None else _dot(weights, index)
        self.sxx = 1.0 if index is None else _dot(weights, index**2)

    def at(self, log_beta: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the sum of squares, ln α and the effect. With the effect solved for, the sum is a parabola in ln α."""
        problem, sx, sxx = self.problem, self.sx, self.sxx
        y = problem.response(log_beta)
        sxy = 0.0 if self.weighted_index is None else _dot(self.weighted_index, y)
        a, b = self.count - sx * sx / sxx, _dot(self.weights, y) - sx * sxy / sxx
        c = _dot(self.weights, y * y) - sxy * sxy / sxx
        low, high = problem.log_alpha_range
        highest = np.minimum(high, problem.max_log_capacity + log_beta - problem.log_peak)
        log_alpha = np.maximum(np.minimum(b / a, highest), low)
        return c - log_alpha * (2 * b - a * log_alpha), log_alpha, (sxy - log_alpha * sx) / sxx


def _dot(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    # Not BLAS, whose last digit depends on its threads.
    return np.einsum("...n,...n->...", left, right)


def _golden_section(loss: Callable[[np.ndarray], np.ndarray], start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Return the minimum in each bracket, by golden-section search.

    `inner` is always the golden point nearer to `start`, which may be on either side.
    """
    share = (3 - np.sqrt(5)) / 2
    inner = start + share * (end - start)
    min_loss = loss(inner)
    for _ in range(GOLDEN_STEPS):
        trial = inner + share * (end - inner)
        value = loss(trial)
        is_better = value < min_loss
        start, end = np.where(is_better, inner, trial), np.where(is_better, end, start)
        inner, min_loss = np.where(is_better, trial, inner), np.where(is_better, value, min_loss)
    return inner
