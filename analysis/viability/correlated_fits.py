"""Fits a recruitment curve whose errors come in runs of good and bad years, as a first-order autoregression.

Let ρ be the correlation of successive broods, and φ = ρ^(steps since the brood before). Each brood's error, given the
one before, has mean φ ε and variance σ² (1 − φ²). So for a given ρ the likelihood is that of a weighted least squares
on (y − φ y before) / (1 − φ), as in Prais and Winsten (1954). A run of good broods then counts for less than as many
separate ones, and is not mistaken for a high productivity.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.time_series import unbiased_correlation
from broodyear.analysis.viability.least_squares import MIN_SIGMA, CurveProblem, LeastSquaresFit, fit_curve

# The values of ρ that are tried. None is negative: a short series often gives one by chance, and it would lower risk.
CORRELATIONS = np.linspace(0, 0.9, 10)


@dataclass(frozen=True)
class _CorrelatedProblem(CurveProblem):
    """A curve to fit to the part of each brood that the brood before does not explain."""

    correlation: float
    step: int

    @cached_property
    def before(self) -> np.ndarray:
        """Return the position of the last earlier brood in each brood's line, or its own if there is none."""
        last_of_line: dict[int, int] = {}
        positions = []
        for position, line in enumerate((self.broods.years % self.step).tolist()):
            positions.append(last_of_line.get(line, position))
            last_of_line[line] = position
        return np.array(positions)

    @cached_property
    def carried(self) -> np.ndarray:
        """Return each brood's φ: the share of the error of the brood before that it has. The first has none."""
        steps = (self.broods.years - self.broods.years[self.before]) // self.step
        return np.where(steps > 0, self.correlation**steps, 0)

    def differenced(self, values: np.ndarray) -> np.ndarray:
        """Return [..., brood] values less the part that is carried over, scaled so that a constant stays the same."""
        return (values - self.carried * values[..., self.before]) / (1 - self.carried)

    def response(self, log_beta: np.ndarray) -> np.ndarray:
        return self.differenced(super().response(log_beta))


def fit_correlated(
    problem: CurveProblem, counts: np.ndarray, index: np.ndarray | None = None, step: int = 1
) -> tuple[LeastSquaresFit, np.ndarray]:
    """Return each resample's maximum-likelihood fit and its ρ. `counts` and `index` are as for `fit_curve`.

    Successive broods are `step` years apart, and a resampled brood keeps the one before it.
    The fit's `squares` are on the scale of the whole variance σ².
    """
    count = len(problem.broods)
    fits, likelihoods = [], []
    for correlation in CORRELATIONS:
        given = _CorrelatedProblem(problem.curve, problem.broods, problem.limits, correlation, step)
        weights = counts * (1 - given.carried) / (1 + given.carried)
        fit = fit_curve(given, weights, None if index is None else given.differenced(index))
        log_variances = count * np.log(np.maximum(fit.squares / count, MIN_SIGMA**2))
        fits.append(fit)
        likelihoods.append(-log_variances - (counts * np.log1p(-(given.carried**2))).sum(axis=1))
    best, samples = np.argmax(likelihoods, axis=0), np.arange(len(counts))
    chosen = LeastSquaresFit(*(np.array(values)[best, samples] for values in zip(*fits, strict=True)))
    return chosen, CORRELATIONS[best]


def fit_with_runs(
    problem: CurveProblem, counts: np.ndarray, index: np.ndarray | None, residual_correlation: float, step: int = 1
) -> tuple[LeastSquaresFit, np.ndarray]:
    """Return for each resample the more cautious of two fits, with the correlation to project from year to year.

    Least squares takes a long decline for low productivity, and `fit_correlated` may take it for a run of bad years
    that will end. The data can seldom tell which is right. The fit that is kept is the one that gives fewer recruits at
    the fewest spawners seen. `residual_correlation` is that of successive residuals of least squares.
    """
    plain = fit_curve(problem, counts, index)
    correlated, correlation = fit_correlated(problem, counts, index, step)
    is_correlated_lower = _log_ratio_at_fewest(problem, correlated) < _log_ratio_at_fewest(problem, plain)
    fit = LeastSquaresFit(*(np.where(is_correlated_lower, *pair) for pair in zip(correlated, plain, strict=True)))
    correlation = np.where(is_correlated_lower, correlation, max(residual_correlation, 0))
    return fit, unbiased_correlation(correlation, len(problem.broods)) ** (1 / step)


def _log_ratio_at_fewest(problem: CurveProblem, fit: LeastSquaresFit) -> np.ndarray:
    return np.log(fit.productivity) - CURVES[problem.curve].crowding(fit.beta * problem.broods.spawners.min())
