"""Gathers the counts that the predator model is fitted to, each with its two parent broods."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.futures.conditions import Conditions
from broodyear.analysis.time_series import covariate_series, is_within, surveys
from broodyear.schema.errors import counted, spans
from broodyear.schema.inputs import AGES

MIN_COUNTS = 10
# Lindley and Mohr's, for Sacramento winter-run Chinook.
PAPER_AGES, PAPER_SHARE = [3, 4], 0.89
# The share of fish that the model's two ages must place rightly.
MIN_AGE_OVERLAP = 0.85
# On each side of the change. With none, the flat prior on Δ leaves the posterior improper.
MIN_COUNTS_PER_SIDE = 2


@dataclass(frozen=True)
class PredatorSeries:
    """The usable counts, with the spawners and predators of the two broods in each."""

    years: np.ndarray  # [count]
    counts: np.ndarray  # [count] of natural spawners
    shares: np.ndarray  # [age]: of a brood, returning at the younger and the older age
    parents: np.ndarray  # [age, count]: effective spawners of the brood that returns at that age
    is_changed: np.ndarray  # [age, count]: whether that brood is from the change on
    predators: np.ndarray  # [age, count]: the abundance that it met
    latest_predators: float
    ages: np.ndarray  # [age − 1] shares of a brood


def ages_of(task: Task) -> tuple[list[int], float]:
    """Return the two ages and the younger one's share: from the settings, or else the age data, or else the paper."""
    settings = task.settings.predator
    try:
        seen = np.pad(Conditions(task, settings.first_year, settings.last_year).ages.mean(axis=0), (0, len(AGES)))
    except Skip:
        ages, share = settings.ages or PAPER_AGES, settings.younger_share or PAPER_SHARE
        if None in (settings.ages, settings.younger_share):
            task.note(
                "warning",
                f"it has no age data, so the predator model assumes that {share:.0%} return at age {ages[0]} and the "
                f"rest at {ages[1]}. Set predator.ages and younger_share.",
            )
        return ages, share
    first, second = (int(age) + 1 for age in np.argsort(-seen, kind="stable")[:2])
    ages = settings.ages or sorted([first, second if seen[second - 1] else first + 1])
    younger, older = seen[np.array(ages) - 1]
    share = settings.younger_share or (younger / (younger + older) if younger else PAPER_SHARE)
    if min(younger, share) + min(older, 1 - share) < MIN_AGE_OVERLAP:
        found = ", ".join(f"{part:.0%} at {age}" for age, part in enumerate(seen, 1) if part >= 0.005)
        task.note(
            "warning",
            f"the predator model has {share:.0%} of a brood return at age {ages[0]} and the rest at {ages[1]}, but the "
            f"age data show {found}. Its results may be far off. See predator.ages and younger_share.",
        )
    return ages, share


def series_of(task: Task, rrs: float) -> PredatorSeries:
    """Return the counts that can be fitted, and warn of those that are left out."""
    settings = task.settings.predator
    is_chosen = is_within(pl.col("year"), settings.first_year, settings.last_year)
    table = surveys(task).filter(is_chosen).drop_nulls("natural_spawners")
    if table.is_empty():
        raise Skip("it has no natural spawners in the chosen years")
    effective = pl.col("natural_spawners") + (rrs * pl.col("hatchery_spawners") if rrs else 0)
    spawners = dict(table.select("year", effective).drop_nulls().iter_rows())
    first_year, last_year = table["year"][0], table["year"][-1]

    both, share = ages_of(task)
    shares = np.array([share, 1 - share])
    # With one age, the older part is empty, and must not ask for a brood of its own.
    ages = np.array(both if shares[1] else [both[0]] * 2)
    table = table.filter(pl.col("year") >= first_year + ages[1])
    years, counts = table["year"].to_numpy(), table["natural_spawners"].to_numpy()
    broods = years - ages[:, None]
    parents = _values(spawners, broods)
    if settings.covariate is None:
        latest = settings.assumed_abundance or 0.0
        predators = np.full(broods.shape, latest)
    else:
        known = covariate_series(task, settings.covariate)
        predators = _values(known, broods + settings.lag)
        latest = known[max((year for year in known if year <= last_year + settings.lag), default=min(known))]

    is_usable = np.full(len(years), True)
    for is_fine, fault in (
        (~np.isnan(parents).any(axis=0), "their parents are unknown"),
        ((counts > 0) & (parents > 0).all(axis=0), "they or their parents are 0, which has no logarithm"),
        (~np.isnan(predators).any(axis=0), f"{settings.covariate} is unknown for their broods"),
    ):
        if left_out := years[is_usable & ~is_fine].tolist():
            task.note("warning", f"the predator model leaves out the counts of {spans(left_out)}: {fault}.")
        is_usable &= is_fine
    if is_usable.sum() < MIN_COUNTS:
        raise Skip(f"it has {counted(is_usable.sum(), 'usable count')}, and the predator model needs {MIN_COUNTS}")

    is_changed = broods >= settings.change_year if settings.change_year else np.full(broods.shape, False)
    series = PredatorSeries(
        years[is_usable],
        counts[is_usable],
        shares,
        parents[:, is_usable],
        is_changed[:, is_usable],
        predators[:, is_usable],
        latest,
        np.bincount(ages - 1, shares),
    )
    _check_contrast(task, series)
    return series


def _values(known: dict[int, float], years: np.ndarray) -> np.ndarray:
    return np.array([known.get(year, np.nan) for year in years.flat], float).reshape(years.shape)


def _check_contrast(task: Task, series: PredatorSeries) -> None:
    """Refuse data that say nothing about a parameter whose prior is flat."""
    settings = task.settings.predator
    before, after = (~series.is_changed).all(axis=0), series.is_changed.all(axis=0)
    if settings.change_year and min(before.sum(), after.sum()) < MIN_COUNTS_PER_SIDE:
        raise Skip(
            f"a change in {settings.change_year} needs {MIN_COUNTS_PER_SIDE} counts from earlier broods and as many "
            "from later ones. Move predator.change_year, or remove it"
        )
    is_constant = all(np.ptp(series.predators[side]) == 0 for side in _periods(series))
    if is_constant and settings.alpha_prior_mean is None:
        raise Skip(
            f"{settings.covariate} does not vary{' except at the change' if settings.change_year else ''}, so its "
            "effect can't be estimated. Set predator.alpha_prior_mean"
        )
    if all(np.ptp(series.parents[side]) == 0 for side in _periods(series)):
        raise Skip("its spawners do not vary")


def _periods(series: PredatorSeries) -> list[np.ndarray]:
    """Return masks of the broods after and before the change, leaving out one that is empty."""
    return [side for side in (series.is_changed, ~series.is_changed) if side.any()]
