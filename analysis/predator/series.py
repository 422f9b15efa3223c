"""The counts that the predator model is fitted to, each with its two parent broods."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...schema.errors import counted, spans
from ..contract import Skip, Task
from ..time_series import covariate_series

LEAST_COUNTS = 10
# On each side of the change. With none, the flat prior on Δ leaves the posterior improper.
LEAST_COUNTS_PER_SIDE = 2


@dataclass(frozen=True)
class Series:
    years: np.ndarray  # [count]
    counts: np.ndarray  # [count] of natural spawners
    shares: np.ndarray  # [age]: of a brood, returning at the younger and the older age
    parents: np.ndarray  # [age, count]: effective spawners of the brood that returns at that age
    is_changed: np.ndarray  # [age, count]: whether that brood is from the change on
    predators: np.ndarray  # [age, count]: the abundance that it met
    latest_predators: float
    last_year: int  # of spawners
    initial: np.ndarray  # effective spawners up to that year, back to the older age. NaN where unknown


def series_of(task: Task, rrs: float) -> Series:
    settings = task.settings.predator
    is_chosen = pl.col("year").is_between(settings.first_year or 0, settings.last_year or 9999)
    table = task.tables["core.spawners"].filter(is_chosen).drop_nulls("natural_spawners")
    if table.is_empty():
        raise Skip("it has no natural spawners in the chosen years")
    effective = pl.col("natural_spawners") + (rrs * pl.col("hatchery_spawners") if rrs else 0)
    spawners = dict(table.select("year", effective).drop_nulls().iter_rows())
    first_year, last_year = table["year"][0], table["year"][-1]

    shares = np.array([settings.younger_share, 1 - settings.younger_share])
    # With one age, the older part is empty, and must not ask for a brood of its own.
    ages = np.array(settings.ages if shares[1] else [settings.ages[0]] * 2)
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
    if is_usable.sum() < LEAST_COUNTS:
        raise Skip(f"it has {counted(is_usable.sum(), 'usable count')}, and the predator model needs {LEAST_COUNTS}")

    series = Series(
        years[is_usable],
        counts[is_usable],
        shares,
        parents[:, is_usable],
        broods[:, is_usable] >= (settings.change_year or 9999),
        predators[:, is_usable],
        latest,
        last_year,
        _values(spawners, np.arange(last_year - ages[1] + 1, last_year + 1)),
    )
    _check_contrast(task, series)
    return series


def _values(known: dict[int, float], years: np.ndarray) -> np.ndarray:
    return np.array([known.get(year, np.nan) for year in years.flat], float).reshape(years.shape)


def _check_contrast(task: Task, series: Series) -> None:
    """Refuse data that say nothing about a parameter whose prior is flat."""
    settings = task.settings.predator
    before, after = (~series.is_changed).all(axis=0), series.is_changed.all(axis=0)
    if settings.change_year and min(before.sum(), after.sum()) < LEAST_COUNTS_PER_SIDE:
        raise Skip(
            f"a change in {settings.change_year} needs {LEAST_COUNTS_PER_SIDE} counts from earlier broods and as many "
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


def _periods(series: Series) -> list[np.ndarray]:
    return [side for side in (series.is_changed, ~series.is_changed) if side.any()]
