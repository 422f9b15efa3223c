"""Yearly series: a population's counts, a covariate by name, cycles, and autocorrelation across gaps."""

import numpy as np
import polars as pl
from scipy.special import fdtrc

from ..schema.errors import suggest
from .contract import Skip, Task

# What a population's yearly series are read from.
READS = ("core.populations", "core.spawners", "core.age_composition")
LEAST_RUNS = 3
MOST_CORRELATION = 0.99
# Years that a cycle of abundance may take, and how unlikely it must be to have come about by chance.
PERIODS, CYCLE_LEVEL = (2, 3, 4, 5), 0.001


def covariate_series(task: Task, name: str) -> dict[int, float]:
    """Its known values by year, from core.covariates."""
    known = task.tables["core.covariates"].drop_nulls("value")
    rows = known.filter(pl.col("covariate") == name)
    if rows.is_empty():
        raise Skip(f'no covariate "{name}" has values. {suggest(name, known["covariate"])}'.removesuffix("."))
    return dict(rows.select("year", "value").iter_rows())


def has_two_lines(task: Task) -> bool:
    """Whether all of its fish return at two, so that odd and even years never interbreed."""
    return 2 in task.tables["core.populations"]["lines"].to_list()


def empty_line(task: Task) -> int | None:
    """For a run that comes every other year, as many pink runs do, the remainder by 2 of the years without one.

    Those years are neither zeros nor gaps, whichever way the file writes them. models/ledger/lines.sql has the rule.
    """
    return next(iter(task.tables["core.populations"]["empty_line"]), None)


def surveys(task: Task) -> pl.DataFrame:
    """core.spawners, less the years of an empty line."""
    table, empty = task.tables["core.spawners"], empty_line(task)
    return table if empty is None else table.filter(pl.col("year") % 2 != empty)


def cycle_of(years: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """How far each line of a cyclic run lies from their mean, by year modulo the period. A single 0 if it has no cycle.

    A run whose fish nearly all return at one age is so many separate lines, which may differ a thousandfold, as in
    the Fraser's sockeye. The lines are tested beside a quadratic trend, by an F test.
    """
    time = (years - years.mean()) / len(years)

    def fit(period: int) -> tuple[np.ndarray, float]:
        design = np.c_[years[:, None] % period == np.arange(period), time, time**2]
        effects = np.linalg.lstsq(design, logs)[0]
        # The addend keeps rounding from passing for a cycle in a constant series.
        return effects[:period] - effects[:period].mean(), np.square(logs - design @ effects).sum() + 1e-6

    (found, plain), least = fit(1), CYCLE_LEVEL
    for period in PERIODS:
        if np.bincount(years % period, minlength=period).min() >= LEAST_RUNS:
            (lines, squares), spare = fit(period), len(years) - period - 2
            if (chance := fdtrc(period - 1, spare, (plain / squares - 1) * spare / (period - 1))) < least:
                found, least = lines, chance
    return found


def autocorrelation(years: np.ndarray, values: np.ndarray, lag: int = 1) -> float:
    """The sample autocorrelation, from the pairs that lie `lag` years apart. A gap is no pair, and no zero.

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
    return float(np.clip(found, -MOST_CORRELATION, MOST_CORRELATION))
