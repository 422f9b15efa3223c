"""Checks a fit: each observation beside replicates from the fitted states, and uncounted years beside counted ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from broodyear.analysis.contract import Task
from broodyear.analysis.ipm.model import PopulationFit
from broodyear.analysis.ipm.series import MIN_CATCH_RATES
from broodyear.analysis.ipm.tables import CHECKS
from broodyear.analysis.posterior import interval
from broodyear.schema.errors import counted, spans

REPLICATES = 1000
# An uncounted year's loss is doubtful if its odds lie this many times beyond those of every counted year.
MAX_ODDS_RATIO = 3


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


def check_uncounted_years(task: Task, fit: PopulationFit) -> None:
    """Warn if the spawners of an uncounted year rest on the prior, or imply a loss unlike any counted year's."""
    series, draws = fit.model.series, fit.draws
    is_caught, known = series.catch > 0, len(series.counted_catch_rates)
    guessed = series.years[series.has_catch & ~(series.is_counted & is_caught)]
    if guessed.size and known < MIN_CATCH_RATES:
        task.note(
            "warning",
            f"it has {counted(known, 'year')} with both a count and a catch, so the integrated model's harvest rates "
            f"of {spans(guessed)} rest largely on ipm.priors.catch_rate. Check that it suits the population.",
        )

    odds = np.median(draws.catch / series.uncaught(draws.spawners), axis=0)
    if known:
        usual = odds[series.is_counted & is_caught]
        is_unusual = (odds < usual.min() / MAX_ODDS_RATIO) | (odds > usual.max() * MAX_ODDS_RATIO)
        _warn_of_losses(task, "catch", series.years, odds, is_unusual & is_caught & ~series.is_counted)

    # A hatchery takes a number of fish and not a share, so broodstock is not pooled, and a small share is no surprise.
    odds = series.broodstock / np.median(draws.spawners, axis=0)
    is_unusual = odds > max(1, odds[series.is_counted].max() * MAX_ODDS_RATIO)
    _warn_of_losses(task, "broodstock and other removals", series.years, odds, is_unusual)


def _warn_of_losses(task: Task, what: str, years: np.ndarray, odds: np.ndarray, is_unusual: np.ndarray) -> None:
    """Warn of each year whose odds of a loss, the fish taken over those left, are unusual."""
    for year, rate in zip(years[is_unusual], (odds / (1 + odds))[is_unusual], strict=True):
        task.note(
            "warning",
            f"{year} has no count, and the integrated model has its {what} take {rate:.1%} of the fish, unlike any "
            "counted year. Check that number before relying on the year's spawners.",
        )
