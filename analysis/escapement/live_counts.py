"""Estimates fish-days as the area under a Gaussian curve through live counts (Millar and others 2012)."""

import math
import warnings
from collections.abc import Iterator

import numpy as np
import polars as pl
from statsmodels.genmod.families import Poisson
from statsmodels.genmod.generalized_linear_model import GLM

KEY = ("population", "year", "reach")
RESULTS = ("fish_days", "standard_error", "surveyed_share")
MIN_COUNTS = 3
MAX_ITERATIONS = 100
# exp() of more would overflow. No real curve comes near it.
MAX_LOG_PEAK = 200


def gaussian_area(days: np.ndarray, counts: np.ndarray) -> tuple[float, float, float] | None:
    """Return the fish-days, their standard error, and the share of them between the first and last day.

    ln E[count] = b0 + b1 t + b2 t² is fitted as quasi-Poisson, and F = √(−π / b2) exp(b0 − b1² / (4 b2)) (Millar and
    others 2012). The error is by the delta method. Returns None if no curve with a peak can be fitted.
    """
    if not counts.any():
        return 0.0, 0.0, 1.0
    if (counts > 0).sum() < MIN_COUNTS:
        return None
    scale = days.std()
    t = (days - np.average(days, weights=counts)) / scale
    with warnings.catch_warnings():
        # Three counts are fitted exactly, which statsmodels takes for a fault.
        warnings.simplefilter("ignore")
        try:
            fit = GLM(counts, np.vander(t, 3, increasing=True), Poisson()).fit(maxiter=MAX_ITERATIONS, tol=1e-10)
        except ValueError:
            # One count that dwarfs its neighbours makes the curve a spike, whose weights overflow.
            return None
    b0, b1, b2 = fit.params
    if not fit.converged or b2 > -1e-9:
        return None
    log_peak = b0 - b1**2 / (4 * b2)
    if log_peak > MAX_LOG_PEAK:
        return None
    area = scale * math.sqrt(-math.pi / b2) * math.exp(log_peak)

    dispersion = fit.pearson_chi2 / fit.df_resid if fit.df_resid else math.nan
    gradient = np.array([1, -b1 / (2 * b2), -1 / (2 * b2) + b1**2 / (4 * b2**2)])
    variance = dispersion * gradient @ fit.cov_params() @ gradient
    first, last = (math.erf((day + b1 / (2 * b2)) * math.sqrt(-b2)) for day in (t.min(), t.max()))
    return area, area * math.sqrt(variance), (last - first) / 2


def fit_table(visits: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Yield the rows of steps.gaussian_fits, from those of steps.live_visits."""
    reaches = visits.group_by(KEY, maintain_order=True).agg(pl.col("date").to_physical(), "fish")
    areas = [
        gaussian_area(np.array(days, float), np.array(counts)) or (math.nan,) * len(RESULTS)
        for days, counts in reaches.select("date", "fish").iter_rows()
    ]
    yield reaches.select(KEY).hstack(pl.DataFrame(np.array(areas), RESULTS, orient="row").fill_nan(None))
