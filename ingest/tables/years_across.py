"""Tables with a column for each year."""

import re

import polars as pl

from ...schema.inputs import YEAR_IN_DATE, InputTable
from ...schema.raw import UNREAD
from ...schema.settings.sources import Cell, Source, Unpivot
from ..opening.sheet import Block, Sheet
from .headers import columns_of

YEAR_HEADER = re.compile(r"[xy]?((?:19|20)\d\d) ?[*†‡]*", re.I)
SERIES = ("population", "site", "reach", "label")
# The tables that have one quantity, so that a cell under a year can only be that.
VALUES = {
    **dict.fromkeys(("dam_counts", "live_counts", "age_samples"), "count"),
    **{"redd_surveys": "redds", "catches": "catch", "harvest_rates": "rate"},
}


def with_years_across(sheet: Sheet, table: InputTable, source: Source) -> Source:
    """The source, with an unpivot if the sheet has a row for each day, reach, age or fishery and years across."""
    if table.stem not in VALUES or source.unpivot:
        return source
    present = columns_of(sheet, table, source.model_copy(update={"add_rows": False}))
    if {VALUES[table.stem], "year"} & present or not present - {*source.constants}:
        return source
    for number, cells in sheet.top:
        found = (YEAR_HEADER.fullmatch(cell) for cell in cells if cell and cell not in source.ignore_columns)
        years: dict[str, Cell] = {match[0]: int(match[1]) for match in found if match}
        unpivot = Unpivot(columns=years or {"": 0}, names_to="year", values_to=VALUES[table.stem])
        across = source.model_copy(update={"unpivot": unpivot, "header_row": number})
        # The years must be in the header, and not be counts that look like years.
        if years and source.header_row in (None, number) and present <= columns_of(sheet, table, across):
            return across
    return source


def dated_by_column(frame: pl.DataFrame, block: Block) -> pl.DataFrame:
    """The typed rows of one year's column. Its days run on past New Year if the months start again."""
    if not block.year_values or "date" not in frame.columns:
        return frame
    if UNREAD + "date" in frame.columns:
        # The row of 29 February is there for the leap years.
        is_leap_day = pl.col(UNREAD + "date").cast(pl.String).str.contains("is not a day of")
        frame = frame.remove(is_leap_day & (pl.col(block.year_values).fill_null(0) == 0))
    month = pl.col("date").dt.month().cast(pl.Int8)
    series = [name for name in SERIES if name in frame.columns] or pl.lit(0)
    wraps = (month.diff() < -8).fill_null(False)
    is_one_run = ((wraps.sum() == 1) & (month.first() > month.last())).over(series)
    if not (starts := frame.select(month.first().over(series).filter(is_one_run).min()).item()):
        return frame
    # The column is one run, which is taken to be named for its end. A series may lie on one side of New Year.
    ends = frame.select(month.last().over(series).filter(is_one_run).max()).item()
    is_before = pl.when(is_one_run).then((wraps.cum_sum() == 0).over(series)).otherwise(2 * month > starts + ends)
    date = pl.when(is_before).then(pl.col("date").dt.offset_by("-1y")).otherwise("date")
    return frame.with_columns(date.alias("date"), pl.lit(False).alias(YEAR_IN_DATE.name))
