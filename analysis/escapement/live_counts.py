"""Fish-days under a Gaussian curve through live counts (Millar and others 2012)."""

import math
from collections.abc import Iterator

import numpy as np
import polars as pl

KEY = ("population", "year", "reach")
RESULTS = ("fish_days", "standard_error", "surveyed_share")
LEAST_COUNTS = 3
MOST_STEPS = 100
# exp() of more would overflow. No real curve comes near it.
MOST_LOG = 200


def gaussian_area(days: np.ndarray, counts: np.ndarray) -> tuple[float, float, float] | None:
    """Fish-days, their standard error, and the share of them between the first and last day. None with no peak.

    ln E[count] = b0 + b1 t + b2 t² is fitted as quasi-Poisson, and F = √(−π / b2) exp(b0 − b1² / 4 b2).
    """
    if not counts.any():
        return 0.0, 0.0, 1.0
    if (counts > 0).sum() < LEAST_COUNTS:
        return None
    scale = days.std()
    t = (days - np.average(days, weights=counts)) / scale
    design = np.vander(t, 3, increasing=True)
    b0, b1, b2 = coefficients = _poisson_regression(design, counts)
    if b2 > -1e-9 or (top := b0 - b1**2 / (4 * b2)) > MOST_LOG:
        return None
    area = scale * math.sqrt(-math.pi / b2) * math.exp(top)

    mean = np.maximum(np.exp(design @ coefficients), 1e-300)
    dispersion = ((counts - mean) ** 2 / mean).sum() / (len(t) - 3) if len(t) > 3 else math.nan
    gradient = np.array([1, -b1 / (2 * b2), -1 / (2 * b2) + b1**2 / (4 * b2**2)])
    variance = dispersion * gradient @ np.linalg.solve(design.T * mean @ design, gradient)
    first, last = (math.erf((day + b1 / (2 * b2)) * math.sqrt(-b2)) for day in (t.min(), t.max()))
    return area, area * math.sqrt(variance), (last - first) / 2


def _poisson_regression(design: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """By Newton's method, halving any step that lowers the likelihood."""

    def log_likelihood(coefficients: np.ndarray) -> float:
        log_mean = design @ coefficients
        return (counts * log_mean - np.exp(np.minimum(log_mean, MOST_LOG))).sum()

    coefficients = np.array([math.log(counts.mean()), 0, 0])
    for _ in range(MOST_STEPS):
        mean = np.exp(design @ coefficients)
        step = np.linalg.solve(design.T * mean @ design, design.T @ (counts - mean))
        while log_likelihood(coefficients + step) < log_likelihood(coefficients):
            step /= 2
        coefficients += step
        if abs(step).max() < 1e-10:
            break
    return coefficients


def fit_table(visits: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """The rows of staging.gaussian_fits, from those of staging.live_visits."""
    reaches = visits.group_by(KEY, maintain_order=True).agg(pl.col("date").to_physical(), "fish")
    areas = [
        gaussian_area(np.array(days, float), np.array(counts)) or (math.nan,) * len(RESULTS)
        for days, counts in reaches.select("date", "fish").iter_rows()
    ]
    yield reaches.select(KEY).hstack(pl.DataFrame(np.array(areas), RESULTS, orient="row").fill_nan(None))
