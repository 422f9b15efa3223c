"""Adds up each ESU's natural spawners, filling in the populations that miss a year."""

import numpy as np
import polars as pl

from broodyear.analysis.contract import Analysis, Task
from broodyear.schema.tables import YEAR, Table, integer, number, text

NEAREST_YEARS = 5
# A population is taken for the sum of the others if it is this near to that, in nine in ten of at least five years.
SUM_TOLERANCE, SUM_YEARS = 0.1, 5

TOTALS = Table(
    "results.esu_totals",
    "Each ESU's natural spawners, of the same populations in every year. Use it in place of a sum of core.spawners, "
    "which falls whenever a population misses a year",
    (
        text("esu", "The ESU"),
        text("species", "Its species"),
        YEAR,
        number(
            "natural_spawners",
            "Those counted and those filled in. NULL if the populations counted usually have under half of the fish",
        ),
        number("counted", "Natural spawners of the populations that have them"),
        number("filled", "Those of the others, in the proportion that they had in their nearest years"),
        integer("populations", "Populations in the total: those whose natural spawners are known in any year"),
        integer("populations_counted", "Those of them that have the year's"),
    ),
    key=("esu", "species", "year"),
)


def _fill(counts: np.ndarray, years: np.ndarray, row: int, column: int, lines: int) -> tuple[float, float]:
    """Return a missed population's spawners, and its usual fish over those of the populations that were counted.

    The spawners are those of its nearest counted years, scaled as the other populations have changed since each. Both
    are NaN if it shares no year with them.
    """
    is_shared = np.isfinite(counts) & np.isfinite(counts[row])
    is_usable = np.isfinite(counts[:, column]) & is_shared.any(axis=1) & ((years - years[row]) % lines == 0)
    if not len(near := np.flatnonzero(is_usable)):
        return np.nan, np.nan
    near = near[np.argsort(abs(years[near] - years[row]), kind="stable")[:NEAREST_YEARS]]
    if not (own := counts[near, column]).any():
        return 0, 0
    then, now = (np.where(is_shared[near], fish, 0).sum(axis=1) for fish in (counts[near], counts[row]))
    # Each year weighs as many fish as it has in common with this one, so that a tiny population decides nothing.
    weights = now if now.any() else np.ones(len(now))
    return (own * now).sum() / then.sum(), (own * weights).sum() / (then * weights).sum()


def _is_sum_of_others(counts: np.ndarray, column: int) -> bool:
    """Return whether a population's spawners are, year after year, about those of two or more others together."""
    others = np.delete(counts, column, axis=1)
    is_judged = (counts[:, column] > 0) & ((others > 0).sum(axis=1) >= 2)
    gaps = abs(np.nansum(others, axis=1) / counts[:, column] - 1)[is_judged]
    return len(gaps) >= SUM_YEARS and np.mean(gaps <= SUM_TOLERANCE) >= 0.9


def run(task: Task) -> None:
    """Emit the totals of one ESU, if it has two or more populations with spawners."""
    about, known = task.tables["core.populations"], task.tables["core.spawners"].drop_nulls("natural_spawners")
    about = about.filter(pl.col("population").is_in(known["population"].to_list()))
    if len(about) < 2 or about["esu"][0] is None:
        return
    years = np.unique(known["year"].to_numpy())
    counts = np.full((len(years), len(about)), np.nan)
    for column, (population, empty_line) in enumerate(about.select("population", "empty_line").rows()):
        own = known.filter(population=population)
        counts[years % 2 == empty_line, column] = 0
        counts[np.searchsorted(years, own["year"]), column] = own["natural_spawners"]
    for column, population in enumerate(about["population"]):
        if _is_sum_of_others(counts, column):
            remedy = "If it is that, leave its esu blank"
            task.of(population).skip(
                f"it looks like the sum of the ESU's other populations, so there is no total. {remedy}"
            )
            return
    for row, year in enumerate(years):
        missed = np.flatnonzero(np.isnan(counts[row])).tolist()
        fills = [_fill(counts, years, row, column, about["lines"][column]) for column in missed]
        filled, ratio = np.sum([(0, 0), *fills], axis=0)
        # The populations that were counted must usually have half of the fish.
        filled = filled if ratio <= 1 else np.nan
        task.emit(
            TOTALS,
            esu=about["esu"][0],
            species=about["species"][0],
            year=year,
            natural_spawners=np.nansum(counts[row]) + filled,
            counted=np.nansum(counts[row]),
            filled=filled,
            populations=len(about),
            populations_counted=len(about) - len(missed),
        )


ANALYSIS = Analysis(
    name="esu_totals",
    title="Totals of ESUs",
    reads=("core.populations", "core.spawners"),
    settings=(),
    returns=(TOTALS,),
    run=run,
    is_enabled=lambda _: True,
    is_per_population=False,
    group_by=lambda _: ["esu", "species"],
)
