"""This module makes the table `sheet` that a query reads, with numbers as numbers and dates in one spelling."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import polars as pl

from broodyear.ingest.deciding.query import parse_query, query_columns
from broodyear.ingest.deciding.record import Reading
from broodyear.ingest.opening.sheet import ROW, Unreadable, map_distinct
from broodyear.ingest.reading.account import MAX_EVIDENCE_CELLS, Account
from broodyear.ingest.values import dates, numbers
from broodyear.ingest.values.footnotes import unmarked
from broodyear.ingest.values.words import as_cell, missing_test
from broodyear.schema.inputs import fish

ANY_NUMBER = fish("number", "")
PERCENTAGE = ANY_NUMBER.but(unit="fraction")
# A longer run of digits is a tag's code, which a number would round.
MAX_DIGITS = 15


@dataclass
class QueryInput:
    """The table `sheet`, and what was learnt in making it. Columns go by their names in it."""

    table: pl.DataFrame
    positions: dict[str, int]
    spellings: dict[str, dict[str, str]]  # for each numeric column: its cells, each as plainly as it can be written
    strays: dict[str, str]  # for each column of text that is mostly numbers: one of its other cells


def input_of_query(reading: Reading, account: Account) -> QueryInput:
    """Return the table that a section's query is given, with each column's type inferred from its cells."""
    source, rows, query = reading.source, reading.cells(), parse_query(str(reading.source.query))
    is_missing = missing_test(source.missing)
    distinct = {
        index: [cell for cell in rows[str(index)].drop_nulls().unique() if not is_missing(cell)]
        for index in range(len(reading.header.names))
    }
    numeric = {i: [*map(unmarked, cells)] for i, cells in distinct.items() if _is_mostly(cells, _is_number)}
    mark = source.decimal or numbers.settle_decimal_mark(
        {ANY_NUMBER.but(name=str(index)): cells for index, cells in numeric.items()}, reading.sheet.delimiter
    )
    given = QueryInput(rows.select(ROW), dict(query_columns(reading.header, query)), {}, {})
    for name, index in given.positions.items():
        # A column with nothing in it must not stop the arithmetic that it is in.
        values: Mapping[str, object] = {cell: cell for cell in distinct[index]}
        kind: Any = pl.Categorical if values else pl.Int64
        try:
            if index in numeric:
                values, kind = _numbers(name, distinct[index], mark, reading, given)
                account.marked.update(cell for cell in distinct[index] if unmarked(cell) != cell and _is_number(cell))
            elif _is_mostly(distinct[index], lambda cell: bool(dates.year_of_date(cell))):
                values = _dates(distinct[index], source.date_order)
                if not source.date_order and any(map(dates.is_ambiguous, distinct[index])):
                    settling = [cell for cell in distinct[index] if len(dates.readings(cell)) == 1]
                    notation_evidence = rows.filter(pl.col(str(index)).is_in(settling))[ROW].head(
                        MAX_EVIDENCE_CELLS + 1
                    )
                    if 0 < len(notation_evidence) <= MAX_EVIDENCE_CELLS:
                        account.notation_evidence["date_order"] = {(row, "date") for row in notation_evidence}
        except numbers.BadCell as error:
            if name.lower() in query.names or query.has_star:
                raise Unreadable(f'needs the column "{name}", in which {error}') from None
        cells = map_distinct(rows[str(index)], values.get, kind).alias(name)
        given.table.hstack([cells.cast(pl.String) if kind == pl.Categorical else cells], in_place=True)
    return given


def _is_number(cell: str) -> bool:
    return bool(numbers.readings(unmarked(cell))) and not (cell.isdigit() and len(cell) > MAX_DIGITS)


def _is_mostly(cells: list[str], is_such: Callable[[str], bool]) -> bool:
    """Return whether at least half of the cells pass a test."""
    return bool(cells) and 2 * sum(map(is_such, cells)) >= len(cells)


def _numbers(
    name: str, distinct: list[str], mark: str | None, reading: Reading, given: QueryInput
) -> tuple[Mapping[str, object], Any]:
    """Return each cell's value, and their type. With any other text among them, numbers stay text, written plainly."""
    bare = {cell: unmarked(cell) for cell in distinct if _is_number(cell)}
    plain, percent = (
        numbers.NumberReader(column, bare.values(), mark, reading.sheet.delimiter, is_percent=False)
        for column in (ANY_NUMBER, PERCENTAGE)
    )
    values = {cell: (percent if number.endswith("%") else plain)(number) for cell, number in bare.items()}
    spellings = {cell: _spelling(bare[cell], value) for cell, value in values.items()}
    if len(values) < len(distinct):
        given.strays[name] = min(cell for cell in distinct if cell not in values)
        return {cell: spellings.get(cell, cell) for cell in distinct}, pl.Categorical
    given.spellings[name] = spellings
    if all(value.is_integer() and abs(value) < 10**MAX_DIGITS for value in values.values()):
        return {cell: int(value) for cell, value in values.items()}, pl.Int64
    return values, pl.Float64


def _spelling(cell: str, value: float) -> str:
    """Return a number with a decimal point and no thousands marks, but with what it shows: 1.0, 1.10, 03 or 40%."""
    if cell.endswith("%"):
        return f"{Decimal(repr(value)).scaleb(2).normalize():f}%"
    pointed = cell.replace(",", ".")
    return pointed if re.fullmatch(r"\d+(\.\d+)?", pointed, re.ASCII) and float(pointed) == value else as_cell(value)


def _dates(distinct: list[str], order: str | None) -> dict[str, str]:
    """Return each date written as 2019-03-04, so that they sort, and with any time of day after that."""
    read, texts = dates.DateReader(distinct, order), {}
    for cell in distinct:
        texts[cell] = cell
        if dates.year_of_date(cell):
            time = dates.TIME.search(cell)
            texts[cell] = f"{read(cell)}{_clock(time[0]) if time else ''}"
    return texts


def _clock(time: str) -> str:
    """Return a time of day on the 24-hour clock, after a space."""
    hour, minute, second, half = re.findall(r"(\d+):(\d\d)(:\d\d)?[.\d\s]*(?:([ap])m)?", time.lower())[0]
    hour = int(hour)
    if half:
        hour = hour % 12 + (12 if half == "p" else 0)
    return f" {hour:02}:{minute}{second or ':00'}"
