"""ADF&G's tower sheets: a row for each day and shift of 8 hours, and a column for each hour of the shift.

Counts and water clarity are in twin files that look alike, so a file's name or settings must say which it is.
"""

import re
from collections.abc import Iterator

import polars as pl

from ...schema.errors import Finding
from ...schema.inputs import InputTable
from ...schema.settings.sources import Source
from ..opening.sheet import ROW, Block, Sheet, squash
from .common import as_numbers, header_with
from .grids import block_of, require_constants

VALUES = {"dam_counts": "count", "water_clarity": "clarity"}
DAY = ("day", "date")
HOURS = 8


def _periods(header: tuple[str | None, ...]) -> dict[int, int]:
    found = (re.fullmatch(r"(?:period|x)?(\d+)", squash(name or "")) for name in header)
    return {int(number[1]): index for index, number in enumerate(found) if number}


def recognises(sheet: Sheet) -> bool:
    found = header_with(sheet, DAY, ("shift",))
    return found is not None and sorted(_periods(found[1])) == list(range(1, HOURS + 1))


def read(sheet: Sheet, table: InputTable, source: Source, findings: list[Finding]) -> Iterator[Block]:
    found = header_with(sheet, DAY, ("shift",))
    assert found
    header_row, header = found
    sheet.account.header(header_row, header)
    needed = ("site", "minutes") if table.stem == "dam_counts" else ("site",)
    require_constants(source, needed, "a sheet of shifts does not say where or how it was counted", header_row)
    names, periods = [squash(name or "") for name in header], _periods(header)
    day, shift = next(names.index(name) for name in DAY if name in names), names.index("shift")
    sheet.account.use([day, shift, *periods.values()])
    sheet.account.expects_all_columns = True

    rows = sheet.below(header_row)
    rows = rows.with_columns(shift=as_numbers(sheet, source, rows[str(shift)]))
    is_shift = pl.col("shift").is_in([1.0, 2.0, 3.0]).fill_null(False)
    for row in rows.filter(~is_shift)[ROW]:
        findings.append(sheet.finding("error", "this is not a shift. Write 1, 2 or 3.", row, header[shift]))
    cells = pl.concat(
        rows.filter(is_shift).select(
            ROW,
            date=str(day),
            hour=(pl.col("shift").cast(pl.Int32) - 1) * HOURS + period - 1,
            **{VALUES[table.stem]: pl.col(str(index))},
        )
        for period, index in periods.items()
    )
    yield block_of(sheet, table, cells, source, "tower_shifts")
