"""The table `sheet` that a query reads: the rows of data, with numbers as numbers and dates in one spelling."""

import re
from collections.abc import Callable

import polars as pl

from ...schema.inputs import fish
from ..deciding.query import parse_query, query_columns
from ..deciding.record import Reading
from ..opening.sheet import ROW, Unreadable, map_distinct
from ..values import dates, numbers
from ..values.footnotes import unmarked
from ..values.words import as_cell, missing_test
from .account import Account

ANY_NUMBER = fish("number", "")
PERCENTAGE = ANY_NUMBER.but(unit="fraction")
# A longer run of digits is a tag's code, which a number would round.
MOST_DIGITS = 15


def table_of_sheet(reading: Reading, account: Account) -> pl.DataFrame:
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
    columns = [rows[ROW]]
    for name, index in query_columns(reading.header, query):
        cells = rows[str(index)].alias(name)
        try:
            if index in numeric:
                cells = _as_numbers(cells, distinct[index], mark, reading, account)
            elif _is_mostly(distinct[index], lambda cell: bool(dates.year_of_date(cell))):
                cells = _as_dates(cells, distinct[index], source.date_order)
            else:
                # A column with nothing in it must not stop the arithmetic that it is in.
                kept = {cell: cell for cell in distinct[index]}
                cells = map_distinct(cells, kept.get, pl.Categorical if kept else pl.Int64)
        except numbers.BadCell as error:
            if name.lower() in query.names or query.has_star:
                raise Unreadable(f'needs the column "{name}", in which {error}') from None
        columns.append(cells.cast(pl.String) if cells.dtype == pl.Categorical else cells)
    return pl.DataFrame(columns)


def _is_number(cell: str) -> bool:
    return bool(numbers.readings(unmarked(cell))) and not (cell.isdigit() and len(cell) > MOST_DIGITS)


def _is_mostly(cells: list[str], is_such: Callable[[str], bool]) -> bool:
    return bool(cells) and 2 * sum(map(is_such, cells)) >= len(cells)


def _as_numbers(
    cells: pl.Series, distinct: list[str], mark: str | None, reading: Reading, account: Account
) -> pl.Series:
    """Return a column as numbers. With any other text in it, it stays text, and its numbers are written plainly."""
    bare = {cell: unmarked(cell) for cell in distinct if _is_number(cell)}
    delimiter = reading.sheet.delimiter
    plain, percent = (
        numbers.NumberReader(column, bare.values(), mark, delimiter, is_percent=False)
        for column in (ANY_NUMBER, PERCENTAGE)
    )
    # 1.013 among small whole numbers is in doubt only as fish, and here nothing says what a column counts.
    plain.looks_grouped &= delimiter != ","
    values = {cell: (percent if number.endswith("%") else plain)(number) for cell, number in bare.items()}
    account.marked.update(cell for cell, number in bare.items() if cell != number)
    if len(values) < len(distinct):
        texts = {
            cell: cell if cell not in values or re.fullmatch(r"\d+|\d\.\d", cell) else as_cell(values[cell])
            for cell in distinct
        }
        return map_distinct(cells, texts.get)
    if all(value.is_integer() and abs(value) < 10**MOST_DIGITS for value in values.values()):
        return map_distinct(cells, {cell: int(value) for cell, value in values.items()}.get, pl.Int64)
    return map_distinct(cells, values.get, pl.Float64)


def _as_dates(cells: pl.Series, distinct: list[str], order: str | None) -> pl.Series:
    """Return a column with its dates written as 2019-03-04, so that they sort, and with any time of day after that."""
    read, texts = dates.DateReader(distinct, order), {}
    for cell in distinct:
        texts[cell] = cell
        if dates.year_of_date(cell):
            time = dates.TIME.search(cell)
            texts[cell] = f"{read(cell)}{_clock(time[0]) if time else ''}"
    return map_distinct(cells, texts.get)


def _clock(time: str) -> str:
    """Return a time of day on the 24-hour clock, after a space."""
    hour, minute, second, half = re.findall(r"(\d+):(\d\d)(:\d\d)?[.\d\s]*(?:([ap])m)?", time.lower())[0]
    return f" {int(hour) % 12 + 12 * (half == 'p') if half else int(hour):02}:{minute}{second or ':00'}"
