"""Reads a population's record into arrays by year, which every part of the assessment starts from."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import polars as pl

from broodyear.analysis import time_series
from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.stock_recruit import broods
from broodyear.schema.errors import counted, spans
from broodyear.schema.tables import text

READS = ("core.recruits", "core.runs", *time_series.READS)
SETTINGS = ("viability", *broods.SETTINGS)
BASES = ("escapement", "preharvest")
BASIS = text("basis", "What counts as a recruit: a fish that reached `escapement`, or one before losses, `preharvest`")


@dataclass(frozen=True)
class History:
    """A population's arrays for every year from its first survey to its last. NaN is unknown, or an empty line."""

    years: np.ndarray
    natural: np.ndarray
    hatchery: np.ndarray
    spawners: np.ndarray  # effective: natural + rrs × hatchery
    escapement_recruits: np.ndarray  # of the year's brood, if it is usable
    preharvest_recruits: np.ndarray
    run: np.ndarray  # natural fish before harvest and predation
    harvest: np.ndarray
    predation: np.ndarray
    has_run: np.ndarray

    def between(self, first: int | None, last: int | None = None) -> "History":
        """Return the years from `first` to `last`, either of which may be None."""
        is_kept = time_series.is_within(self.years, first, last)
        return History(*(getattr(self, field.name)[is_kept] for field in fields(self)))

    def recruits(self, basis: str) -> np.ndarray:
        return self.escapement_recruits if basis == "escapement" else self.preharvest_recruits


@dataclass(frozen=True)
class BroodSample:
    """The years with known spawners. Those without a brood to fit have NaN recruits, and count in medians only."""

    years: np.ndarray
    spawners: np.ndarray
    recruits: np.ndarray

    @property
    def broods(self) -> broods.Broods:
        return broods.Broods(self.years, self.spawners, self.recruits)[np.isfinite(self.recruits)]


def history_of(task: Task) -> History:
    """Return the population's history, with any counts raised as viability.limits asks."""
    history, limits = _counted_history(task), task.settings.viability.limits
    if not task.is_among(limits.populations) or not (limits.min_spawners or limits.max_recruits_per_spawner):
        return history
    return _within_limits(task, history)


def _counted_history(task: Task) -> History:
    """Return the population's history, from core.recruits and core.runs."""
    table = task.tables["core.recruits"]
    if table.is_empty():
        raise Skip("it has no spawner data")
    years, natural, hatchery = (
        table[name].to_numpy() for name in ("brood_year", "natural_spawners", "hatchery_spawners")
    )
    runs = runs_by_year(task)
    has_run = years % 2 != time_series.empty_line(task)
    columns = (
        natural,
        hatchery,
        natural + task.settings.viability.rrs * hatchery,
        np.where(table["is_usable_to_escapement"].to_numpy(), table["recruits_to_escapement"].to_numpy(), np.nan),
        np.where(table["is_usable"].to_numpy(), table["recruits"].to_numpy(), np.nan),
        runs["run_size"].to_numpy(),
        runs["harvest_rate"].to_numpy(),
        runs["predation_rate"].to_numpy(),
    )
    natural, hatchery, spawners, escapement, preharvest, run, harvest, predation = np.where(has_run, columns, np.nan)
    return History(years, natural, hatchery, spawners, escapement, preharvest, run, harvest, predation, has_run)


def runs_by_year(task: Task) -> pl.DataFrame:
    """Return core.runs with a row for each year of the history. A brood table may list broods that have no run."""
    years = task.tables["core.recruits"].select(year="brood_year")
    return years.join(task.tables["core.runs"], on="year", how="left", maintain_order="left")


def _within_limits(task: Task, counted: History) -> History:
    """Return the history with spawners raised to the floor, and then to meet the cap on R / S (Appendix B, section 2).

    The added fish have their year's origins and ages. So they are recruits of earlier broods too, which is why the
    years are taken from the last to the first.
    """
    limits, rrs = task.settings.viability.limits, task.settings.viability.rrs
    raised = History(*(getattr(counted, field.name).copy() for field in fields(counted)))
    coverage, escapement_coverage = task.tables["core.recruits"]["coverage", "escapement_coverage"]
    ages, runs = ages_by_year(task, counted), runs_by_year(task)
    for row in reversed(np.flatnonzero(np.isfinite(counted.spawners)).tolist()):
        total = counted.natural[row] + counted.hatchery[row]
        # A year with no fish has no origins, and its added fish are taken to be natural.
        natural_share = counted.natural[row] / total if total else 1.0
        effective_share = natural_share + rrs * (1 - natural_share)
        needed, recruits = limits.min_spawners or 0, raised.preharvest_recruits[row]
        if limits.max_recruits_per_spawner and np.isfinite(recruits) and effective_share:
            needed = max(needed, recruits / limits.max_recruits_per_spawner / effective_share)
        if needed <= total:
            continue
        raised.natural[row], raised.hatchery[row] = needed * natural_share, needed * (1 - natural_share)
        raised.spawners[row] = needed * effective_share
        added = raised.natural[row] - counted.natural[row]
        raised.run[row], raised.harvest[row] = _run_with(runs.row(row, named=True), added)
        added_run = np.nan_to_num(raised.run[row] - counted.run[row])
        for age, share in enumerate(ages[row, :row], 1):
            if np.isfinite(raised.escapement_recruits[row - age]):
                raised.escapement_recruits[row - age] += added * share / escapement_coverage[row - age]
            if np.isfinite(raised.preharvest_recruits[row - age]):
                raised.preharvest_recruits[row - age] += added_run * share / coverage[row - age]
    if len(years := counted.years[raised.natural + raised.hatchery > counted.natural + counted.hatchery]):
        task.note(
            "warning",
            f"viability.limits raises its spawners of {spans(years)} for the viability assessment. Where those low "
            "counts were real, it is too hopeful.",
        )
    return raised


def _run_with(year: dict[str, Any], added: float) -> tuple[float, float]:
    """Return a year's run and harvest rate with more natural spawners, given its row of core.runs.

    They meet the year's rates. A catch that was counted stays as it is, and so does a given run that can hold them.
    """
    if year["run_size"] is None or year["escapement"] is None:
        return np.nan, np.nan
    past_predators = 1 - year["predation_rate"]
    arrived = (year["escapement"] + added) / past_predators
    if year["given_run_size"] is None:
        run = year["run_size"] + added / year["survival"]
    else:
        run = max(year["run_size"], arrived)
    return run, 1 - arrived / run if run else np.nan


def ages_by_year(task: Task, history: History) -> np.ndarray:
    """Return [year, age − 1] proportions. A year without ages has none but zeros."""
    table = task.tables["core.age_composition"].filter(pl.col("year").is_between(history.years[0], history.years[-1]))
    ages = np.zeros((len(history.years), table["age"].to_numpy().max(initial=0)))
    ages[table["year"].to_numpy() - history.years[0], table["age"].to_numpy() - 1] = table["proportion"].to_numpy()
    return ages


def sample_to_fit(task: Task, basis: str, min_broods: int | None = None) -> BroodSample:
    """Return the settings' brood years, or raise `Skip` if too few have spawners and recruits above zero."""
    min_broods = min_broods or task.settings.viability.min_broods
    history = history_of(task).between(task.settings.first_brood_year, task.settings.last_brood_year)
    if task.tables["core.age_composition"].is_empty():
        raise Skip("it has no age data, so its returns can't be assigned to broods")
    is_known = np.isfinite(history.spawners)
    years, spawners, recruits = history.years[is_known], history.spawners[is_known], history.recruits(basis)[is_known]
    is_positive = (spawners > 0) & (recruits > 0)
    zeros = years[np.isfinite(recruits) & ~is_positive]
    if (count := int(is_positive.sum())) < min_broods:
        above = " with spawners and recruits above zero" if len(zeros) else ""
        raise Skip(f"it has {counted(count, f'usable {basis} brood')}{above}, and needs {min_broods}")
    if np.ptp(spawners[is_positive]) == 0:
        raise Skip("its spawners are the same in every usable brood, so no curve can be fitted")
    if len(zeros):
        task.note(
            "warning",
            f"broods with zero spawners or recruits ({spans(zeros)}) have no logarithm, and are left out of the "
            "viability assessment. Where they were real failures, it is too hopeful.",
        )
    return BroodSample(years, spawners, np.where(is_positive, recruits, np.nan))


def mean_ages(task: Task) -> np.ndarray:
    """Return the [age − 1] mean proportions over the sampled years. The array is empty without age data."""
    table = task.tables["core.age_composition"]
    ages = table["age"].to_numpy()
    shares = np.zeros(ages.max(initial=0))
    shares[ages - 1] = table["mean_proportion"].to_numpy()
    return shares


def mean_age(shares: np.ndarray) -> float:
    """Return the mean age from [age − 1] proportions, or NaN if there are none."""
    return float((shares * np.arange(1, len(shares) + 1)).sum()) if len(shares) else np.nan
