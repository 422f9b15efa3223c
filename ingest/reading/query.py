"""Runs a section's query on its sheet, sealed off from everything else and within limits."""

import re
from threading import Timer

import duckdb
import polars as pl

from ...schema.errors import listing, quoted, rows_named
from ..deciding.non_data_rows import TOTAL
from ..deciding.query import SEALED, SHEET, parse_query, query_columns
from ..deciding.record import Reading
from ..opening.sheet import ROW, Sheet, Unreadable, among, check_size, grid, grid_of_columns, map_distinct
from ..values.words import MULTIPLE
from .account import Account
from .query_input import table_of_sheet

# A query has so long, and as long again for each million rows of its sheet.
SECONDS = 15.0
MEMORY = "2GB"
# It may return so many rows or, if that is more, one for each cell of its sheet.
MOST_ROWS = 1_000_000


def run_query(reading: Reading, account: Account) -> tuple[Sheet, pl.Series]:
    """Return what a query gives, as a sheet under a header in row 1, and the source_row of each of its rows."""
    try:
        given = table_of_sheet(reading, account)
        result = _execute(str(reading.source.query), given)
        sources, all_sources = _source_rows(result, given[ROW])
    except Unreadable as error:
        raise Unreadable(f"the query of {reading.source.title} {error}") from None
    result = result.drop(name for name in result.columns if name.lower() == ROW)
    _enter(reading, account, result.columns, all_sources)
    # Whole numbers are written back as the sheet has them, so that the age 1.0 does not become the age 1.
    rows = reading.cells()
    read = (rows[str(index)].drop_nulls().unique() for index in account.used if str(index) in rows.columns)
    has_point = {f"{cell[0]}.0" for cells in read for cell in cells.head(100) if re.fullmatch(r"\d[.,]0", cell)}
    # A GROUP BY gives its rows in no set order.
    ordered = result.with_columns(sources.alias(ROW)).sort(ROW, *result.columns)
    columns = [_as_text(ordered[name], has_point) for name in result.columns]
    cells = pl.concat([grid([result.columns]), grid_of_columns(columns, 2, len(ordered))], how="diagonal")
    return Sheet(reading.sheet.file, reading.sheet.name, cells), ordered[ROW]


def _execute(sql: str, given: pl.DataFrame) -> pl.DataFrame:
    seconds, most = SECONDS * (1 + len(given) / 1e6), max(MOST_ROWS, given.height * given.width)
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
            result = relation.limit(most + 1).pl()
        except duckdb.Error as error:
            if timer.finished.is_set() or isinstance(error, duckdb.InterruptException):
                raise Unreadable(
                    f"was stopped after {seconds:.0f} seconds. Look for a join or a recursion without a condition."
                ) from None
            raise Unreadable(_explained(error, given)) from None
        finally:
            timer.cancel()
    if len(result) > most:
        raise Unreadable(f"was stopped at {most:,} rows. Look for a join or a recursion without a condition.")
    if result.is_empty():
        raise Unreadable("returns no rows. Check its conditions against the file.")
    check_size(*result.shape)
    return result


def _check_columns(relation: duckdb.DuckDBPyRelation) -> None:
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


def _explained(error: duckdb.Error, given: pl.DataFrame) -> str:
    if isinstance(error, duckdb.OutOfMemoryException):
        return f"was stopped at {MEMORY} of memory. Look for a join or a recursion without a condition."
    reason = str(error).splitlines()[0].rstrip(".!")
    kinds = (f"{quoted(name)}{' (text)' if kind == pl.String else ''}" for name, kind in given.schema.items())
    return f"failed. {reason}. The columns of sheet are {listing(kinds, 40)}."


def _source_rows(result: pl.DataFrame, given: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Return the row that each result goes by, and all that they name. A list names all the rows of a group."""
    named = result[next(name for name in result.columns if name.lower() == ROW)]
    first, every = (named.list.min(), named.explode()) if named.dtype == pl.List else (named, named)
    if (
        not first.dtype.is_numeric()
        or first.has_nulls()
        or not every.cast(pl.Float64).is_in(given.cast(pl.Float64).implode()).all()
    ):
        raise Unreadable("returns a source_row that is no row of sheet. Take it from there, unchanged.")
    return first.cast(pl.Int32), every.drop_nulls().cast(pl.Int32)


def _enter(reading: Reading, account: Account, returned: list[str], sources: pl.Series) -> None:
    """Enter in the account what the query used, and warn of what it may have used by mistake."""
    assert reading.rows
    sql, sheet = str(reading.source.query), reading.sheet
    names, takes_any = {name.lower() for name in returned}, bool(re.search(r"\bcolumns\s*\(|\bunpivot\b", sql, re.I))
    account.use(i for name, i in query_columns(reading.header, parse_query(sql)) if takes_any or name.lower() in names)
    account.rows_read.append(sources)
    rows = reading.cells()
    others = rows.filter(~among(rows[ROW], [sources]))
    account.leave_out(others[ROW], "by the query, or pooled by it with other rows")
    for index in sorted(account.used & {*reading.rows.units}):
        unit = reading.rows.units[index]
        if (MULTIPLE.search(unit) and "fish_per_unit" not in reading.source.constants) or (
            "%" in unit and not reading.source.percent
        ):
            message = f"the query is given its numbers as they stand, though its unit is {quoted(unit)}. Convert them."
            account.findings.append(sheet.finding("warning", message, column=reading.header.label(index)))
    if re.search(r"\bsum\s*\(", sql, re.I):

        def is_total(cell: str) -> bool:
            return bool(TOTAL.fullmatch(cell)) and cell.lower()[:5] not in sql.lower()

        flags = [map_distinct(rows[name], is_total, pl.Boolean) for name in rows.columns[1:]]
        if len(totals := rows[ROW].filter(pl.select(pl.any_horizontal(flags)).to_series())):
            message = f"the query sums rows, and was given totals among them: {rows_named(totals)}. Leave them out with"
            account.findings.append(sheet.finding("warning", f"{message} exclude under [[sources]]."))


def _as_text(column: pl.Series, has_point: set[str]) -> pl.Series:
    if column.dtype.is_decimal():
        column = column.cast(pl.Float64)
    cells = column.cast(pl.String)
    if not column.dtype.is_float():
        return cells
    return cells.zip_with(cells.is_in([*has_point]).fill_null(False), cells.str.strip_suffix(".0"))
