"""This module works out the dates in a sheet that has a column for each year."""

import polars as pl

from broodyear.ingest.reading.blocks import Block
from broodyear.schema.inputs import YEAR_IN_DATE
from broodyear.schema.raw import UNREAD

SERIES = ("population", "site", "reach", "label")


def is_year_across(block: Block) -> bool:
    """Return whether a block's year is what the header of its column stands for."""
    year = block.roles.get("year")
    return bool(year and year.headers and year.value is not None)


def dated_by_column(frame: pl.DataFrame, block: Block) -> tuple[pl.DataFrame, str]:
    """Return the rows of one year's column with their full dates, and a description of what the year means.

    If the months start again within the column, it is one run that passes New Year.
    """
    if UNREAD + "date" in frame.columns:
        # The row of 29 February is there for the leap years.
        cells = next(
            name for name, role in block.roles.items() if role.positions and role.header == block.roles["year"].header
        )
        is_leap_day = pl.col(UNREAD + "date").cast(pl.String).str.contains("is not a day of")
        frame = frame.remove(is_leap_day & (pl.col(cells).fill_null(0) == 0))
    month = pl.col("date").dt.month().cast(pl.Int8)
    series = [name for name in SERIES if name in frame.columns] or pl.lit(0)
    wraps = (month.diff() < -8).fill_null(False)
    is_one_run = ((wraps.sum() == 1) & (month.first() > month.last())).over(series)
    if not (starts := frame.select(month.first().over(series).filter(is_one_run).min()).item()):
        return frame, "a calendar year"
    # The column is one run, which is taken to be named for its end. A series may lie on one side of New Year.
    ends = frame.select(month.last().over(series).filter(is_one_run).max()).item()
    is_before = pl.when(is_one_run).then((wraps.cum_sum() == 0).over(series)).otherwise(2 * month > starts + ends)
    date = pl.when(is_before).then(pl.col("date").dt.offset_by("-1y")).otherwise("date")
    return frame.with_columns(date.alias("date"), pl.lit(False).alias(YEAR_IN_DATE.name)), "the year a run ends"
