"""This module runs a section's query on its sheet, sealed from all else, and within limits of time and size."""

import re
from threading import Timer

import duckdb
import polars as pl

from broodyear.ingest.deciding.query import SEALED, SHEET
from broodyear.ingest.deciding.record import Reading
from broodyear.ingest.opening.sheet import (
    ROW,
    Sheet,
    Unreadable,
    among,
    check_size,
    grid,
    grid_of_columns,
    map_distinct,
)
from broodyear.ingest.reading.account import Account
from broodyear.ingest.reading.query_checks import check_ages_chosen, check_columns_used, likely_totals
from broodyear.ingest.reading.query_input import QueryInput, input_of_query
from broodyear.schema.errors import listing, quoted, rows_named

# A query has so long, and as long again for each million rows of its sheet.
SECONDS = 15.0
MEMORY = "2GB"
# It may return so many rows or, if that is more, one for each cell of its sheet.
MAX_ROWS = 1_000_000


def run_query(reading: Reading, account: Account) -> tuple[Sheet, pl.Series]:
    """Return what a query gives, as a sheet under a header in row 1, and the source_row of each of its rows."""
    sql, sheet, rows = str(reading.source.query), reading.sheet, reading.cells()
    try:
        given = input_of_query(reading, account)
        result = _execute(sql, given.table, given.strays)
        sources, all_sources = _source_rows(result, rows[ROW])
    except Unreadable as error:
        raise Unreadable(f"the query of {reading.source.title} {error}") from None
    names = [name for name in result.columns if name.lower() != ROW]
    # A GROUP BY gives its rows in no set order.
    result = result.select(*names, sources.alias(ROW)).sort(ROW, *names)
    places = rows[ROW].search_sorted(result[ROW])
    takes_any = bool(re.search(r"\bcolumns\s*\(|\bunpivot\b", sql, re.I))
    returned = {name.lower() for name in names}
    account.use(index for name, index in given.positions.items() if takes_any or name.lower() in returned)
    account.rows_read.append(all_sources)
    account.rows_given.append(rows[ROW])
    account.leave_out(
        rows[ROW].filter(~among(rows[ROW], [all_sources])), "by the query, or pooled by it with other rows"
    )

    used = [name for name, index in given.positions.items() if index in account.used]
    named_rows = given.table.select(used)[places]
    originals = {name: _original(result[name], named_rows) for name in names}
    account.findings += check_columns_used(reading, given, used, originals)
    totals = likely_totals(given, result)
    if _counts_totals_too(totals, reading, given, result):
        message = f"its query takes in rows that may be totals of others: {rows_named(totals)}. Leave them out in the"
        account.findings.append(sheet.finding("warning", f"{message} query, or with exclude under [[sources]]."))
    columns = []
    for name, original in originals.items():
        # A column that is passed on keeps its spelling, so that the age 1.0 is not 1, and 40% is not 0.4 percent.
        if original in given.spellings:
            written = rows[str(given.positions[original])].gather(places)
            columns.append(map_distinct(written, given.spellings[original].get, pl.String))
        else:
            columns.append(_as_text(result[name]))
    account.doubts += check_ages_chosen(reading, given, columns, originals)
    cells = pl.concat([grid([names]), grid_of_columns(columns, 2, len(result))], how="diagonal")
    return Sheet(sheet.file, sheet.name, cells), result[ROW]


def _original(returned: pl.Series, given: pl.DataFrame) -> str | None:
    """Return the name of the column of the sheet that a query has passed on unchanged, if it has."""
    alike = (column for column in given if column.dtype == returned.dtype and column.equals(returned))
    return next((column.name for column in sorted(alike, key=lambda column: column.name != returned.name)), None)


def _counts_totals_too(totals: pl.Series, reading: Reading, given: QueryInput, result: pl.DataFrame) -> bool:
    """Return whether a query counts the rows in `totals` as well as the others, by running it again without them."""
    if totals.is_empty() or len(totals) == len(given.table):
        return False
    others = given.table.filter(~among(given.table[ROW], [totals]))
    without, names = _execute(str(reading.source.query), others, given.strays), result.columns[:-1]
    is_pooled = bool({*without.select(names).rows()} - {*result.select(names).rows()})
    # A query that takes nothing but the totals counts nothing twice.
    return is_pooled or (reading.adds_rows and 0 < len(without) < len(result))


def _execute(sql: str, given: pl.DataFrame, strays: dict[str, str]) -> pl.DataFrame:
    """Return the result of a query on one table, or raise Unreadable if it fails or passes a limit."""
    seconds, max_rows = SECONDS * (1 + len(given) / 1e6), max(MAX_ROWS, given.height * given.width)
    # One thread adds floats in one order. With no folder to spill into, a query that outgrows its memory fails.
    with duckdb.connect(config=SEALED | {"threads": 1, "memory_limit": MEMORY, "temp_directory": ""}) as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.register(SHEET, given.to_arrow())
        connection.execute("SET lock_configuration = true")
        timer = Timer(seconds, connection.interrupt)
        timer.daemon = True
        timer.start()
        try:
            relation = connection.sql(sql)
            _check_columns(relation)
            result = relation.limit(max_rows + 1).pl()
        except duckdb.Error as error:
            if timer.finished.is_set() or isinstance(error, duckdb.InterruptException):
                raise Unreadable(
                    f"was stopped after {seconds:.0f} seconds. Look for a join or a recursion without a condition."
                ) from None
            raise Unreadable(_explained(error, given, strays)) from None
        finally:
            timer.cancel()
    if len(result) > max_rows:
        raise Unreadable(f"was stopped at {max_rows:,} rows. Look for a join or a recursion without a condition.")
    check_size(*result.shape)
    return result


def _check_columns(relation: duckdb.DuckDBPyRelation) -> None:
    """Raise Unreadable unless a query returns source_row and other columns, with distinct names and plain types."""
    names = [name.lower() for name in relation.columns]
    if ROW not in names:
        raise Unreadable(
            "must return source_row, so that each row can be traced. Add it to the SELECT or, where rows are "
            "grouped, add min(source_row) AS source_row."
        )
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise Unreadable(
            f"returns {listing(twice)} twice. Keep one, as with SELECT * EXCLUDE (...) or * REPLACE (...)."
        )
    if len(names) == 1:
        raise Unreadable("returns nothing but source_row. Add the columns of its table.")
    for name, kind in zip(relation.columns, relation.types, strict=True):
        if name.lower() != ROW and kind.id in ("list", "array", "struct", "map", "union", "blob", "interval", "bit"):
            raise Unreadable(f"returns {name} as {kind}. Give a number, a date or text.")


def _explained(error: duckdb.Error, given: pl.DataFrame, strays: dict[str, str]) -> str:
    """Return a message for a query's error, which lists the columns that it was given."""
    if isinstance(error, duckdb.OutOfMemoryException):
        return f"was stopped at {MEMORY} of memory. Look for a join or a recursion without a condition."
    reason = str(error).splitlines()[0].rstrip(".!")
    kinds = (f"{quoted(name)}{' (text)' if kind == pl.String else ''}" for name, kind in given.schema.items())
    message = f"failed. {reason}. The columns of sheet are {listing(kinds, 40)}."
    for name, cell in strays.items():
        message += f" {quoted(name)} is text since it has {quoted(cell)}: list that in missing, or leave out its row."
    return message


def _source_rows(result: pl.DataFrame, given: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Return one source row for each row of a result, and all the source rows named.

    Of a list, the lowest is the one.
    """
    named = result[next(name for name in result.columns if name.lower() == ROW)]
    first, every = (named.list.min(), named.explode()) if named.dtype == pl.List else (named, named)
    if (
        not first.dtype.is_numeric()
        or first.has_nulls()
        or not every.cast(pl.Float64).is_in(given.cast(pl.Float64).implode()).all()
    ):
        raise Unreadable("returns a source_row that is no row of sheet. Take it from there, unchanged.")
    return first.cast(pl.Int32), every.drop_nulls().cast(pl.Int32)


def _as_text(column: pl.Series) -> pl.Series:
    if column.dtype.is_decimal():
        column = column.cast(pl.Float64)
    cells = column.cast(pl.String)
    return cells.str.strip_suffix(".0") if column.dtype.is_float() else cells
