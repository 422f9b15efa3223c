"""Makes posterior predictive checks, by setting each observation beside replicates drawn from the fitted states."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from broodyear.analysis.contract import Task
from broodyear.analysis.ipm.model import PopulationFit
from broodyear.analysis.ipm.tables import CHECKS
from broodyear.analysis.posterior import interval

REPLICATES = 1000


def check_fit(task: Task, case: Mapping[str, Any], fit: PopulationFit) -> dict[str, float]:
    """Store a row for each observation, and return the p-values of all counts and of all age samples."""
    series, draws, rng = fit.model.series, fit.draws, task.rng("ipm checks")
    chosen = np.arange(REPLICATES) * len(draws.beta) // REPLICATES

    def emit(observed: np.ndarray, replicates: np.ndarray, **where: Any) -> None:
        """Store observations beside the interval of their replicates, and their mid-p values."""
        p_value = ((replicates > observed).mean(axis=0) + (replicates >= observed).mean(axis=0)) / 2
        summary = interval(replicates, axis=0)
        task.emit(CHECKS, **case, **where, observed=observed, **summary, p_value=p_value, is_converged=fit.is_converged)

    counts, spawners = series.counts[series.is_counted], draws.spawners[chosen][:, series.is_counted]
    sd = series.observation_sd(draws.observation_sd[chosen])[:, series.is_counted]
    errors = sd * rng.standard_normal(spawners.shape)
    emit(counts, spawners * np.exp(errors), year=series.years[series.is_counted])
    is_further = ((errors / sd) ** 2).sum(axis=1) > ((np.log(counts / spawners) / sd) ** 2).sum(axis=1)
    p_values = {"counts_p_value": is_further.mean()}
    if len(series.ages) == 1:
        return p_values

    aged, shares = series.aged[series.is_aged], np.exp(draws.log_shares[chosen][:, series.is_aged])
    observed, sizes = aged / aged.sum(axis=1, keepdims=True), np.maximum(aged.sum(axis=1).round(), 1).astype(int)
    replicates = rng.multinomial(sizes, shares / shares.sum(axis=2, keepdims=True)) / sizes[:, None]
    year, age = np.meshgrid(series.years[series.is_aged], series.ages, indexing="ij")
    emit(observed.ravel().round(12), replicates.reshape(REPLICATES, -1).round(12), year=year.ravel(), age=age.ravel())
    # Freeman and Tukey's discrepancy, which unlike chi-square is not ruled by the rarest age.
    replicated, real = (
        (sizes[:, None] * (np.sqrt(sample) - np.sqrt(shares)) ** 2).sum(axis=(1, 2))
        for sample in (replicates, observed)
    )
    return p_values | {"ages_p_value": (replicated > real).mean()}
