"""The rows under a header: without notes, totals and repeats, and as the settings select them."""

import re
from collections.abc import Mapping, Sequence

import polars as pl

from ..schema.errors import Finding, counted, spans, suggest
from ..schema.inputs import InputTable
from ..schema.settings.sources import Cell, Source
from . import dates, numbers
from .sheet import ROW, Sheet, Unreadable, as_cell, map_distinct, squash
from .typed import MISSING_WORDS

Header = Sequence[str | None]
LABEL = re.compile(
    r"^[#*]|^[^:]{1,30}:(\s|$)|^(notes?|sources?|(grand |sub)?totals?|sum|mean|average|(last )?updated)$", re.I
)


def positions_of(header: Header, name: str) -> list[int]:
    exact = [index for index, cell in enumerate(header) if cell == name]
    return exact or [index for index, cell in enumerate(header) if cell and squash(cell) == squash(name)]


def width_of(header: Header) -> int:
    return max((index + 1 for index, cell in enumerate(header) if cell), default=0)


def body(
    sheet: Sheet, header_row: int, table: InputTable, positions: Mapping[str, int], findings: list[Finding]
) -> pl.DataFrame:
    """The rows under a header, without repeats of the header, comments and closing notes."""
    header = sheet.cells.filter(pl.col(ROW) == header_row).row(0)[1:]
    cells = sheet.below(header_row)
    is_header = pl.all_horizontal(pl.col(str(index)).eq_missing(header[index]) for index in positions.values())
    is_comment = pl.lit(map_distinct(cells["0"], lambda cell: cell.startswith("#"), pl.Boolean).fill_null(False))
    is_blank = (
        pl.all_horizontal(pl.col(str(index)).is_null() for index in range(1, width_of(header)))
        if width_of(header) > 1
        else pl.lit(False)
    )
    left_out = cells.filter(is_header | (is_comment & is_blank))[ROW].to_list()
    if left_out:
        cells = cells.filter(~pl.col(ROW).is_in(left_out))
    while len(cells) and _is_note(cells, table, positions):
        left_out.append(cells[ROW][-1])
        cells = cells.head(-1)
    if left_out:
        message = (
            f"left out as notes, totals or repeated headers: {'row' if len(left_out) == 1 else 'rows'} "
            f"{spans(left_out)}."
        )
        findings.append(sheet.finding("info", message))

    if beyond := cells.columns[1 + width_of(header) :]:
        rows = cells.filter(pl.any_horizontal(pl.col(beyond).is_not_null()))[ROW]
        if sheet.delimiter and len(rows):
            message = (
                f"more cells than the header has names (rows {spans(rows)}). "
                f'Put quotes around a value that holds "{sheet.delimiter}", or name the extra column.'
            )
            findings.append(sheet.finding("error", message, rows[0]))
        elif len(rows):
            findings.append(
                sheet.finding("info", f"cells to the right of the header were not read (rows {spans(rows)}).")
            )
    return cells


def _is_note(cells: pl.DataFrame, table: InputTable, positions: Mapping[str, int]) -> bool:
    """Whether the last row is a note or a total. A mistyped row of data must not pass for one."""
    row = cells.row(-1)[1:]
    filled = {name: row[index] for name, index in positions.items() if row[index]}
    is_value = {
        name: bool(numbers.readings(cell) or dates.readings(cell))
        for name, cell in filled.items()
        if table.column(name).type != "VARCHAR" and cell.casefold() not in MISSING_WORDS
    }
    times = {"year", "date"} & positions.keys()
    first = next(cell for cell in row if cell)
    if LABEL.search(first):
        return not (any(is_value.get(name) for name in times) and sum(is_value.values()) > 1)
    if any(is_value.values()):
        return False
    if any((cells[str(positions[name])].head(-1) == filled[name]).any() for name in table.required if name in filled):
        return sum(map(bool, row)) == 1 and len(first.split()) > 5
    if times or is_value:
        return not (len(is_value) > 1 and all(len(filled[name].split()) == 1 for name in is_value))
    # A table of names alone. A note stands by itself in its row, and is a sentence or follows a blank row.
    is_apart = len(cells) > 1 and cells[ROW][-1] - cells[ROW][-2] > 1
    is_prose = first.endswith(".") or (len(positions) > 1 and (is_apart or len(first.split()) > 5))
    return sum(map(bool, row)) == 1 and is_prose


def select_rows(
    cells: pl.DataFrame, sheet: Sheet, header: Header, source: Source, findings: list[Finding]
) -> pl.DataFrame:
    """The rows that the settings' `where` and `exclude` keep."""
    if not (source.where or source.exclude):
        return cells

    def has(name: str, values: Cell | list[Cell]) -> pl.Series:
        if not (indexes := positions_of(header, name)):
            hint = suggest(name, (cell for cell in header if cell))
            raise Unreadable(f'broodyear.toml selects rows by "{name}", but the file has no such column. {hint}')
        wanted = {as_cell(value).casefold() for value in (values if isinstance(values, list) else [values])}
        column = cells[str(indexes[0])]
        return map_distinct(column, lambda cell: cell.casefold() in wanted, pl.Boolean).fill_null("" in wanted)

    kept = cells.filter(
        *(has(*item) for item in source.where.items()), *(~has(*item) for item in source.exclude.items())
    )
    if kept.is_empty():
        raise Unreadable("no row passes its where and exclude settings. Check their values against the file.")
    if len(kept) < len(cells):
        findings.append(sheet.finding("info", f"where and exclude kept {len(kept):,} of {counted(len(cells), 'row')}."))
    return kept
