"""This module decides which rows under a header are data: those that the settings choose, less notes and totals."""

import re
from collections.abc import Mapping
from contextlib import suppress

import polars as pl

from broodyear.ingest.deciding.non_data_rows import MAX_ROWS_EXAMINED, notes_among, units_of
from broodyear.ingest.deciding.record import Reading, Rows
from broodyear.ingest.guesses import Guess
from broodyear.ingest.opening.sheet import ROW, Unreadable, among, map_distinct
from broodyear.ingest.values.words import as_cell, squash
from broodyear.schema.errors import Severity, rows_named, spans, suggest
from broodyear.schema.settings.sources import Cell, row_spans
from broodyear.schema.tables import Column

LeftOut = list[tuple[Severity, str, pl.Series]]


def decide_rows(reading: Reading, kinds: Mapping[int, Column]) -> Rows:
    """Return the rows of data.

    `kinds` gives the input column that each position holds. If it is empty, notes are not told from data.
    """
    sheet, header = reading.sheet, reading.header
    merged = sheet.repeated_areas(header.row, [index for index, column in kinds.items() if column.unit != "fish"])
    cells = sheet.filled(merged).tail(len(sheet.below(header.row)))
    units = units_of(cells, kinds)
    left_out: LeftOut = []

    def leave_out(rows: pl.Series, why: str, severity: Severity = "info") -> None:
        nonlocal cells
        if len(rows):
            left_out.append((severity, why, rows))
            cells = cells.filter(~among(cells[ROW], [rows]))

    # A row in a span that has both its ends is data on the user's word.
    is_stated = pl.lit(False)
    for first, last in row_spans(reading.source.rows) if reading.source.rows else ():
        is_stated |= pl.col(ROW).is_between(first or 1, last or 0)
    notes = notes_among(cells, sheet, header, kinds, reading.source, has_units=bool(units)) if kinds else {}
    if reading.source.rows:
        _refuse_other_headers(reading, cells, kinds)
        leave_out(cells.filter(~_is_in_spans(reading))[ROW], "as the setting rows says")
    for (why, severity), numbers in notes.items():
        rows = cells.filter(pl.col(ROW).is_in(numbers), ~is_stated)[ROW]
        if len(rows):
            reading.guesses.add(Guess.NOTES_AND_TOTALS)
        leave_out(rows, why, severity)
    if cells.is_empty():
        raise _no_data(reading)
    if kinds and sheet.delimiter and header.row:
        _refuse_extra_cells(reading, cells, max(kinds))
    leave_out(cells[ROW].filter(~_is_selected(reading, cells)), "by where and exclude")
    if cells.is_empty():
        raise Unreadable("no row passes its where and exclude settings. Check their values against the file.")
    return Rows(cells[ROW], left_out, merged, units)


def chosen_cells(reading: Reading) -> pl.DataFrame:
    """Return the rows under the header that the settings keep, for use before the columns have roles."""
    cells = reading.sheet.below(reading.header.row).filter(_is_in_spans(reading))
    with suppress(Unreadable):
        return cells.filter(_is_selected(reading, cells))
    return cells


def _is_in_spans(reading: Reading) -> pl.Expr:
    """Return an expression for whether the setting `rows` includes a row."""
    chosen = row_spans(reading.source.rows or "1:")
    return pl.any_horizontal(pl.col(ROW).is_between(first or 1, last or 2**31 - 1) for first, last in chosen)


def _refuse_other_headers(reading: Reading, cells: pl.DataFrame, kinds: Mapping[int, Column]) -> None:
    """Raise Unreadable if the chosen rows run past a second header that has other columns, or another order."""
    ours = {index: squash(name) for index, name in enumerate(reading.header.own) if name}
    # A header that is a number, such as a year or an age, may be in a row of data too.
    worded = {index: name for index, name in ours.items() if re.search(r"[a-z]", name)}
    last = pl.col(ROW).filter(_is_in_spans(reading)).max()
    for number, *row in cells.filter(~_is_in_spans(reading), pl.col(ROW) < last).head(MAX_ROWS_EXAMINED).iter_rows():
        names = [squash(cell or "") for cell in row]
        is_header = len({*names} & {*worded.values()}) > 1 or any(names[i] == name for i, name in worded.items())
        if is_header and sum(map(bool, row)) > 1 and any(names[index] != ours[index] for index in ours.keys() & kinds):
            raise Unreadable("this header has other columns than the first. Give its rows their own section.", number)


def _no_data(reading: Reading) -> Unreadable:
    """Return the error for a sheet that has no rows of data."""
    row = reading.header.row
    if reading.source.rows:
        return Unreadable(f'it has no data in rows "{reading.source.rows}". Correct rows under [[sources]].', row)
    if len(rows := reading.sheet.below(row)[ROW]):
        return Unreadable(
            "it has no data under its header. Write the rows as data, or move the file out of data/. "
            f"These were left out as notes, totals or units: {rows_named(rows)}.",
            row,
        )
    return Unreadable("it has a header but no rows. Add the data, or move the file out of data/.", row)


def _refuse_extra_cells(reading: Reading, cells: pl.DataFrame, last_read: int) -> None:
    """Add an error for a text file's rows that are longer than the header, as when a value was split at its comma."""
    sheet, header = reading.sheet, reading.header
    last = max([last_read, *(index for index, name in enumerate(header.names) if name)])
    beyond = set(range(last + 1, sheet.width)) - header.positions_of_all(reading.source.ignore_columns)
    # Excel ends a header in commas where a column of notes has no heading. A number there was split at its own comma.
    written = sheet.widths[header.row - 1] if header.row <= len(sheet.widths) else 0
    for index in (index for index in beyond if index < written):
        if not cells[str(index)].cast(pl.String).str.contains(r"^[\d.]+$").any():
            reading.unnamed.add(index)
    if not (beyond := beyond - reading.unnamed):
        return
    if len(rows := cells.filter(pl.any_horizontal(pl.col(map(str, beyond)).is_not_null()))[ROW]):
        message = (
            f"more cells than the header has names (rows {spans(rows)}). "
            f'Put quotes around a value that holds "{sheet.delimiter}", or name the extra column.'
        )
        reading.findings.append(sheet.finding("error", message, rows[0]))
        reading.accounted |= beyond


def _is_selected(reading: Reading, cells: pl.DataFrame) -> pl.Series:
    """Return whether the settings' `where` and `exclude` keep each row."""

    def has(name: str, values: Cell | list[Cell]) -> pl.Series:
        if not (positions := reading.header.positions(name)):
            hint = suggest(name, filter(None, reading.header.names))
            raise Unreadable(f'broodyear.toml selects rows by "{name}", but the file has no such column. {hint}')
        reading.accounted.add(positions[0])
        wanted = {as_cell(value).casefold() for value in (values if isinstance(values, list) else [values])}
        column = cells[str(positions[0])]
        return map_distinct(column, lambda cell: cell.casefold() in wanted, pl.Boolean).fill_null("" in wanted)

    is_kept = pl.repeat(True, len(cells), eager=True)
    for name, values in reading.source.where.items():
        is_kept &= has(name, values)
    for name, values in reading.source.exclude.items():
        is_kept &= ~has(name, values)
    return is_kept
