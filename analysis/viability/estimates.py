"""Makes classical estimates with 95% intervals from a yearly series, in which NaN is unknown."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

RUNNING_YEARS = 4
LAMBDA_LAGS = (1, 2, 3, 4)


class Estimate(NamedTuple):
    """An estimate with its 95% interval. What can't be estimated is NaN, and `reason` says why."""

    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    years: int = 0
    reason: str | None = None

    def exp(self) -> "Estimate":
        """Return the estimate and its interval transformed back from the log scale."""
        estimate, lower, upper = np.exp(self[:3])
        if np.isinf(upper):
            return Estimate(estimate, years=self.years, reason="the interval is too wide to state")
        return self._replace(estimate=estimate, lower=lower, upper=upper)


def _with_interval(centre: float, error: float, degrees_of_freedom: float, years: int) -> Estimate:
    half = stdtrit(degrees_of_freedom, 0.975) * error
    return Estimate(centre, centre - half, centre + half, years)


def logarithm(values: np.ndarray) -> np.ndarray:
    """Return natural logarithms, with NaN for values that are not above zero."""
    return np.log(np.where(values > 0, values, np.nan))


def mean(values: np.ndarray, missing: str) -> Estimate:
    """Return the arithmetic mean with its t interval. `missing` is the reason to give if nothing is known."""
    known = values[np.isfinite(values)]
    count = len(known)
    if count == 0:
        return Estimate(reason=missing)
    centre = known.sum() / count
    if count == 1:
        return Estimate(centre, years=1, reason="one year gives no interval")
    return _with_interval(centre, math.sqrt(np.square(known - centre).sum() / (count - 1) / count), count - 1, count)


def slope(years: np.ndarray, values: np.ndarray) -> Estimate:
    """Return the least-squares slope on the year, with its t interval."""
    is_known = np.isfinite(values)
    count = int(is_known.sum())
    if count < 3:
        return Estimate(years=count, reason="a trend needs 3 years with natural spawners above zero")
    x, y = years[is_known], values[is_known]
    x, y = x - x.sum() / count, y - y.sum() / count
    spread = np.square(x).sum()
    fitted = (x * y).sum() / spread
    return _with_interval(fitted, math.sqrt(np.square(y - fitted * x).sum() / (count - 2) / spread), count - 2, count)


def running_sum_growth(counts: np.ndarray) -> Estimate:
    """Return Holmes's μ, the mean log ratio of successive four-year running sums, with its interval.

    Its variance σ² is the slope on τ of the variance of the lag-τ log ratios, and its interval is μ ± t √(σ² / (n − 4))
    with 0.212 n − 1.215 degrees of freedom. Sums that span a gap are left out, and n is 4 more than the ratios left.
    """
    sums = np.convolve(counts, np.ones(RUNNING_YEARS), "valid") if len(counts) > RUNNING_YEARS else counts[:0]
    if (sums == 0).any():
        return Estimate(reason="four years in a row without a natural spawner have no logarithm")
    logs = np.log(sums)
    ratios = [each[np.isfinite(each)] for each in (logs[lag:] - logs[:-lag] for lag in LAMBDA_LAGS)]
    if not len(ratios[0]):
        return Estimate(reason="lambda needs natural spawners in 5 years in a row")
    growth, years = ratios[0].mean(), len(ratios[0]) + RUNNING_YEARS
    if min(map(len, ratios)) < 2:
        return Estimate(growth, years=years, reason="an interval needs natural spawners in 9 years in a row")
    lags = np.array(LAMBDA_LAGS) - sum(LAMBDA_LAGS) / len(LAMBDA_LAGS)
    variance = (lags * [each.var(ddof=1) for each in ratios]).sum() / np.square(lags).sum()
    if variance <= 0:
        return Estimate(growth, years=years, reason="the slope estimate of the variance is not above zero")
    return _with_interval(growth, math.sqrt(variance / len(ratios[0])), 0.212 * years - 1.215, years)
