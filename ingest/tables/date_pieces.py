"""Dates whose year, month and day have a column each."""

import re

import polars as pl

from ...schema.inputs import InputTable
from ...schema.settings.sources import PLUS, Source
from ..opening.sheet import Sheet, map_distinct, squash
from ..values.dates import MONTHS, month_number
from .rows import Header

MONTH_HEADERS = ("month", "mon", "mo", "mm", "mth", "mnth", "mois")
DAY_HEADERS = ("day", "dd", "dy", "dom", "dayofmonth", "jour")


def with_date_pieces(sheet: Sheet, header_row: int, header: Header, table: InputTable, source: Source) -> Source:
    """The source, as if it had mapped a month and a day to the date. The year then completes it, as it does "3 Dec"."""
    keys = {
        squash(cell): (index, cell)
        for index, cell in enumerate(header)
        if cell not in (None, *source.ignore_columns) and cell
    }
    if "date" not in table.column_names or "date" in {*source.columns, *source.constants, *keys}:
        return source
    short = (("m",), ("d",)) if "y" in keys else ((), ())
    month, day = (
        next((keys[name] for name in (*names, *more) if name in keys), None)
        for names, more in zip((MONTH_HEADERS, DAY_HEADERS), short, strict=True)
    )
    # A column called Day may hold whole dates.
    if not (
        month
        and day
        and sheet.below(header_row)[str(day[0])].head(20).cast(pl.String).str.contains(r"^\d\d?(\.0)?$").any()
    ):
        return source
    year = {"year": keys["y"][1]} if "y" in keys and "year" not in {*source.columns, *source.constants, *keys} else {}
    return source.model_copy(update={"columns": source.columns | year | {"date": month[1] + PLUS + day[1]}})


def joined_date(pieces: list[pl.Series]) -> pl.Series:
    """One cell from a month and a day, or from a year, a month and a day. What is no month is left for the reader."""

    def whole(cell: str) -> str:
        return re.sub(r"\.0$", "", cell)

    def month_name(cell: str) -> str:
        number = int(bare) if (bare := whole(cell)).isascii() and bare.isdigit() else month_number(bare.rstrip("."))
        return MONTHS[number - 1][:3].title() if number and number <= 12 else f"month {cell}"

    *year, month, day = pieces
    parts = [map_distinct(day, whole), map_distinct(month, month_name), *(map_distinct(each, whole) for each in year)]
    is_given = pl.any_horizontal(part.is_not_null() for part in parts[:2])
    cell = pl.concat_str([pl.lit(part.cast(pl.String)).fill_null("?") for part in parts], separator=" ")
    return pl.select(pl.when(is_given).then(cell).cast(pl.Categorical)).to_series()
