"""Reads a population's yearly series, and holds the rules for which of their years count."""

from typing import TypeVar

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.lines import Lines, detect_lines_in_tables
from broodyear.schema.errors import suggest

# What a population's yearly series are read from.
READS = ("core.populations", "core.spawners", "core.age_composition")
MAX_CORRELATION = 0.99
# Any nearer to 1, and a century would be hardly more than one run of good or bad years.
MAX_UNBIASED_CORRELATION = 0.95
# These stand in for a first or last year that is not set. Every real year lies between them.
EARLIEST_YEAR, LATEST_YEAR = 0, 9999
Years = TypeVar("Years", np.ndarray, pl.Expr)


def year_bounds(first: int | None, last: int | None) -> tuple[int, int]:
    """Return the first and last year as numbers. One that is not set becomes a bound that excludes nothing."""
    return first or EARLIEST_YEAR, last or LATEST_YEAR


def is_within(years: Years, first: int | None = None, last: int | None = None) -> Years:
    """Return whether each year lies from `first` to `last`, inclusive. Either bound may be left unset."""
    first, last = year_bounds(first, last)
    return (years >= first) & (years <= last)


def covariate_series(task: Task, name: str) -> dict[int, float]:
    """Return a covariate's known values by year, from core.covariates."""
    known = task.tables["core.covariates"].drop_nulls("value")
    rows = known.filter(pl.col("covariate") == name)
    if rows.is_empty():
        raise Skip(f'no covariate "{name}" has values. {suggest(name, known["covariate"])}'.removesuffix("."))
    return dict(rows.select("year", "value").iter_rows())


def lines_of(task: Task) -> Lines:
    """Return the run's lines from core.populations. A bare brood table, given to the Python API, is one line."""
    if "core.populations" not in task.tables:
        return Lines()
    table = task.tables["core.populations"]
    return Lines(*next(zip(table["lines"], table["empty_line"], strict=True), ()))


def lines_as_of(task: Task, last_year: int) -> Lines:
    """Return the run's lines as they would have been detected from the measured years up to `last_year`."""
    tables, is_past = task.tables, pl.col("year") <= last_year
    return detect_lines_in_tables(
        next(iter(tables["core.populations"]["species"]), None),
        tables["core.age_composition"].filter(is_past, ~pl.col("is_imputed")),
        measured_years(tables["core.spawners"]).filter(is_past),
    )


def empty_line(task: Task) -> int | None:
    """Return `year % 2` of the years without a run, if it comes every other year as many pink runs do, or None.

    Those years are neither zeros nor gaps, whichever way the file writes them.
    """
    return lines_of(task).empty


def surveys(task: Task) -> pl.DataFrame:
    """Return core.spawners without the years of an empty line. Filled years are kept: see `measured_years`."""
    table, empty = task.tables["core.spawners"], empty_line(task)
    return table if empty is None else table.filter(pl.col("year") % 2 != empty)


def measured_years(spawners: pl.DataFrame) -> pl.DataFrame:
    """Return the rows of core.spawners that are measurements, leaving out the filled years.

    A filled year is predicted from other streams or years, which may include later ones. So it can't score a
    prediction, set a goal, or stand for what was known at the time.
    """
    return spawners.filter(~pl.col("is_filled"))


def autocorrelation(years: np.ndarray, values: np.ndarray, lag: int = 1) -> float:
    """Return the sample autocorrelation, from the pairs of known values that lie `lag` years apart.

    Without gaps it is the usual estimate. With no pair at all it is 0.
    """
    is_known = np.isfinite(values)
    centred = np.full(years[-1] - years[0] + 1, np.nan)
    centred[years[is_known] - years[0]] = values[is_known] - values[is_known].mean()
    before, after = centred[:-lag], centred[lag:]
    is_pair = np.isfinite(before + after)
    # Each pair brings half of its two squares, and the series' two ends bring the halves that have no pair.
    squares = np.nansum(np.square([*before[is_pair], *after[is_pair], *centred[:lag], *centred[-lag:]])) / 2
    found = (before * after)[is_pair].sum() / squares if squares else 0.0
    return float(np.clip(found, -MAX_CORRELATION, MAX_CORRELATION))


def brood_step(task: Task, years: np.ndarray) -> int:
    """Return the years between successive broods. That is mostly 1, but 2 for pinks, whose lines are apart."""
    of_lines = 2 if lines_of(task).period == 2 else 1
    return int(np.lcm(max(np.gcd.reduce(np.diff(years)), 1), of_lines))


def unbiased_correlation(correlation: ArrayLike, count: int) -> np.ndarray:
    """Return a lag-1 correlation ρ raised by (1 + 3ρ) / n, by which a series of n understates it (Kendall, 1954)."""
    sampled = np.asarray(correlation)
    return np.minimum(sampled + (1 + 3 * sampled) / count, MAX_UNBIASED_CORRELATION)


def removed(spawners: pl.DataFrame) -> np.ndarray:
    """Return the natural-origin fish that were removed in each row of core.spawners, for broodstock or otherwise."""
    return spawners.select(pl.sum_horizontal("broodstock_removed", "others_removed").clip(0)).to_series().to_numpy()
