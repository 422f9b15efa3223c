"""Adds up each ESU's natural spawners, filling in the populations that miss a year."""

import numpy as np
import polars as pl

from broodyear.analysis.contract import Analysis, Task
from broodyear.analysis.escapement.missed_parts import fill
from broodyear.schema.tables import YEAR, Table, integer, number, text

# A year has a total only if the populations that were counted usually have this share of the fish.
MIN_COUNTED_SHARE = 0.5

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
        number("filled", "Those of the others, at their usual share of the year's fish"),
        number("fill_error", "Standard error of filled. It leaves out the errors of the counts"),
        integer("populations", "Populations in the total: those whose natural spawners are known in any year"),
        integer("populations_counted", "Those of them that have the year's"),
    ),
    key=("esu", "species", "year"),
)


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
    is_missed, fitted = np.isnan(counts), fill(counts)

    def of_missed(values: np.ndarray) -> np.ndarray:
        return np.where(is_missed, values, 0).sum(axis=1)

    is_enough = of_missed(fitted.share) <= 1 - MIN_COUNTED_SHARE
    counted, filled = np.nansum(counts, axis=1), np.where(is_enough, of_missed(fitted.fish), np.nan).round(6)
    # The year's own error is common to all of its missed populations.
    variance = of_missed(fitted.standard_error**2 - fitted.shared_error**2) + of_missed(fitted.shared_error) ** 2
    task.emit(
        TOTALS,
        esu=about["esu"][0],
        species=about["species"][0],
        year=years,
        natural_spawners=counted + filled,
        counted=counted,
        filled=filled,
        fill_error=np.where(np.isnan(filled), np.nan, np.sqrt(variance)).round(6),
        populations=len(about),
        populations_counted=(~is_missed).sum(axis=1),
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
