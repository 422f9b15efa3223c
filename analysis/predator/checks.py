"""Makes posterior predictive checks of a predator model, by replicating each count from its observed parents."""

from typing import Any

import numpy as np

from broodyear.analysis.kernels.numerics.lognormal_sum import log_densities
from broodyear.analysis.posterior import interval, waic
from broodyear.analysis.predator.fit import PredatorFit
from broodyear.analysis.predator.series import PredatorSeries


def predictive_checks(
    series: PredatorSeries, fit: PredatorFit, rng: np.random.Generator
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the columns of results.predator_predictions, and the measures of results.predator_fits."""
    log_parts, sigma, log_counts = fit.log_parts(series), fit["sigma"], np.log(series.counts)
    replicated = np.exp(log_parts + sigma[:, None, None] * rng.standard_normal(log_parts.shape)).sum(axis=1)
    q25, q75 = np.quantile(replicated, (0.25, 0.75), axis=0)
    predictions = interval(replicated, axis=0) | {
        "year": series.years,
        "observed": series.counts,
        "q25": q25,
        "q75": q75,
        "probability_below": (replicated < series.counts).mean(axis=0),
    }

    centre = np.logaddexp(log_parts[:, 0], log_parts[:, 1])
    observed, simulated = (_statistics(series.years, logs - centre) for logs in (log_counts, np.log(replicated)))
    measures = {name: (simulated[name] < observed[name]).mean() for name in observed}
    return predictions, measures | waic(log_densities(log_counts - log_parts, sigma) - log_counts)


def _statistics(years: np.ndarray, residuals: np.ndarray) -> dict[str, np.ndarray]:
    """Return each draw's lowest residual, skewness and lag-1 autocorrelation, from [draw, count] residuals."""
    scores = (residuals - residuals.mean(axis=1, keepdims=True)) / residuals.std(axis=1, keepdims=True)
    found = {"worst_year_p": residuals.min(axis=1), "skewness_p": (scores**3).mean(axis=1)}
    if len(first := np.flatnonzero(np.diff(years) == 1)):
        found["autocorrelation_p"] = (scores[:, first] * scores[:, first + 1]).mean(axis=1)
    return found
