"""This module reads ADF&G's tower sheets: a row for each day and 8-hour shift, and a column for each hour."""

from collections.abc import Iterator

import polars as pl

from broodyear.ingest.deciding.layouts import HOURS_IN_SHIFT, periods_of
from broodyear.ingest.opening.sheet import ROW
from broodyear.ingest.reading.blocks import Block
from broodyear.ingest.reading.layouts.records import Records
from broodyear.ingest.values.words import squash

VALUES = {"dam_counts": "count", "water_clarity": "clarity"}
DAY = ("day", "date")


def read(found: Records) -> Iterator[Block]:
    """Yield a block of counts or of water clarity, with a row for each hour."""
    table, header = found.reading.table, found.reading.header.names
    needed = ("site", "minutes") if table.stem == "dam_counts" else ("site",)
    found.require_constants(needed, "a sheet of shifts does not say where or how it was counted")
    names, periods = [squash(name or "") for name in header], periods_of(header)
    day, shift = next(names.index(name) for name in DAY if name in names), names.index("shift")
    found.account.use([day, shift, *periods.values()])
    found.account.expects_all_columns = True

    rows = found.rows.with_columns(shift=found.numbers(found.rows[str(shift)]))
    is_shift = pl.col("shift").is_in([1.0, 2.0, 3.0]).fill_null(False)
    for row in rows.filter(~is_shift)[ROW]:
        found.note("error", "this is not a shift. Write 1, 2 or 3.", row, header[shift])
    cells = pl.concat(
        rows.filter(is_shift).select(
            ROW,
            date=str(day),
            hour=(pl.col("shift").cast(pl.Int32) - 1) * HOURS_IN_SHIFT + period - 1,
            **{VALUES[table.stem]: pl.col(str(index))},
        )
        for period, index in periods.items()
    )
    yield found.block_of_grid(table, cells)
