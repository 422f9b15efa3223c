"""Findings about typed rows, which may come from several sheets."""

from collections.abc import Iterator

import polars as pl

from ...schema.errors import Finding, Severity, rows_named
from ...schema.raw import ORIGIN, RawData
from ..opening.sheet import ROW

MOST_NAMED = 10_000


def about(raw: RawData, rows: pl.DataFrame, severity: Severity, message: str, column: str = "") -> Iterator[Finding]:
    """One finding for each sheet that has any of the rows. {rows} in the message stands for their numbers."""
    places: dict[tuple[str, str | None], list[int]] = {}
    for index in rows[ORIGIN].unique().sort():
        places.setdefault((raw.origins[index].file, raw.origins[index].sheet), []).append(index)
    for (file, sheet), indexes in places.items():
        numbers = rows.filter(pl.col(ORIGIN).is_in(indexes))[ROW].unique().sort()
        named = rows_named(numbers.head(MOST_NAMED)) + f" ({len(numbers):,} in all)" * (len(numbers) > 20)
        header = raw.origins[indexes[0]].headers.get(column)
        yield Finding(severity, message.replace("{rows}", named), file, None, header, sheet)


def year_of(frame: pl.DataFrame) -> pl.Expr:
    """The year that a row states, or else that of its date."""
    years = [pl.col(name) for name in ("year", "brood_year", "return_year") if name in frame.columns]
    return pl.coalesce(*years, pl.col("date").dt.year() if "date" in frame.columns else None).alias("_year")
