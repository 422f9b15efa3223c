"""Yearly series: a population's counts, a covariate by name, and autocorrelation across gaps."""

import numpy as np
import polars as pl

from ..schema.errors import suggest
from .contract import Skip, Task

# What `empty_line` and `surveys` need.
READS = ("core.populations", "core.spawners", "core.age_composition")
LEAST_RUNS = 3
MOST_CORRELATION = 0.99


def covariate_series(task: Task, name: str) -> dict[int, float]:
    """Its known values by year, from core.covariates."""
    known = task.tables["core.covariates"].drop_nulls("value")
    rows = known.filter(pl.col("covariate") == name)
    if rows.is_empty():
        raise Skip(f'no covariate "{name}" has values. {suggest(name, known["covariate"])}'.removesuffix("."))
    return dict(rows.select("year", "value").iter_rows())


def has_two_lines(task: Task) -> bool:
    """Whether all of its fish return at two, so that odd and even years never interbreed."""
    ages = task.tables["core.age_composition"]
    found = set(ages["age"].to_numpy()[ages["proportion"].to_numpy() > 0])
    return found == {2} or (not found and "pink" in task.tables["core.populations"]["species"].to_list())


def empty_line(task: Task) -> int | None:
    """For a run that comes every other year, as many pink runs do, the remainder by 2 of the years without one.

    Those years are neither zeros nor gaps, whichever way the file writes them.
    """
    table = task.tables["core.spawners"]
    years = table["year"].to_numpy()
    fish = np.fmax(table["natural_spawners"].to_numpy(), table["total_spawners"].to_numpy())
    lines = years[fish > 0] % 2
    if len(lines) < LEAST_RUNS or np.ptp(lines):
        return None
    is_written_out = ((fish == 0) & (years % 2 != lines[0])).sum() >= LEAST_RUNS
    is_pink = has_two_lines(task) or (is_written_out and task.tables["core.age_composition"].is_empty())
    return int(1 - lines[0]) if is_pink else None


def surveys(task: Task) -> pl.DataFrame:
    """core.spawners, less the years of an empty line."""
    table, empty = task.tables["core.spawners"], empty_line(task)
    return table if empty is None else table.filter(pl.col("year") % 2 != empty)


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
