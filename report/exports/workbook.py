"""Writes Excel workbooks: one table exactly, or the spawners, broods and results formatted for reading."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

from broodyear.schema.errors import UsageError, listing
from broodyear.warehouse.database import identifier
from broodyear.warehouse.reading.reader import Reader, in_batches

EXCEL_ROWS, EXCEL_CHARACTERS = 1_048_575, 32_767
# A sheet for each that has rows.
WORKBOOK_TABLES = (
    *(
        "results.status",
        "results.goal_record",
        "results.goal_forecast",
        "core.run_account",
        "core.spawners",
        "core.brood_table",
        "core.age_composition",
        "core.runs",
        "core.passage",
    ),
    *("results.trend", "results.stock_recruit_parameters", "results.reference_points", "results.outlook"),
    *("results.extinction_risk", "results.assumptions", "results.recovery_targets", "results.forecast"),
    *("results.harvest_rules", "core.life_cycle", "core.return_rates", "results.recruit_variation"),
    *("results.escapement_goals", "results.hatchery_forecast", "results.inseason_forecast", "results.esu_totals"),
    *("meta.findings", "meta.skipped"),
)
# These have the risks of single models, so each row gets the headline beside it.
MODELS_RISKS = ("results.outlook", "results.extinction_risk", "results.recovery_targets", "results.harvest_rules")
HEADLINE = {
    "headline_risk_25_years": "The risk to quote, from the sheet status. This sheet's risks are of single models",
    "headline_risk_100_years": "The same within 100 years",
    "headline_source": "Where those two come from",
}
WITH_HEADLINE = """
    SELECT own.*, status.risk_25_years AS headline_risk_25_years, status.risk_100_years AS headline_risk_100_years,
        status.risk_source AS headline_source
    FROM {} AS own LEFT JOIN results.status USING (population) ORDER BY own.rowid
"""
SHARES = re.compile(r".*probability.*|.*_risk|.*risk_.*|usual_share|.*_rate|.*proportion|phos|coverage|mc_error")


def write_table(warehouse: Reader, sql: str, table: str | None, path: Path) -> None:
    """Write a table or query as a workbook, with a second sheet that describes its columns."""
    known, relation = _descriptions(warehouse, table), warehouse.relation(sql)
    with _workbook(path, is_rounded=False) as book:
        book.add("data", relation.columns, _rows(relation))
        types = zip(relation.columns, map(str, relation.types), strict=True)
        book.add("columns", ["column", "type", "description"], ((name, kind, known.get(name)) for name, kind in types))


def write_workbook(warehouse: Reader, path: Path) -> list[str]:
    """Write the `chosen` populations' rows, a sheet for each main table. Return a note that names the other tables.

    Numbers are shown rounded, but keep all digits.
    """
    about = {f"{row['schema_name']}.{row['table_name']}": row for row in warehouse.catalog()}
    [build], sheets = warehouse.rows("FROM meta.build"), {}
    for name in (name for name in WORKBOOK_TABLES if name in about):
        sql = f"FROM ({WITH_HEADLINE.format(name)})" if name in MODELS_RISKS else f"FROM {name}"
        if "population" in warehouse.relation(sql).columns:
            sql += " WHERE population IS NULL OR list_contains((SELECT list(population) FROM chosen), population)"
        [counts] = warehouse.rows(f"SELECT count(*) AS _rows, count(COLUMNS(*)) {sql}")
        if rows := counts.pop("_rows"):
            filled = ", ".join(identifier(column) for column, count in counts.items() if count)
            sheets[name.partition(".")[2]] = (name, rows, warehouse.relation(f"SELECT {filled} {sql}"))
    with _workbook(path, is_rounded=True) as book:
        contents = [(sheet, name, rows, about[name]["description"]) for sheet, (name, rows, _) in sheets.items()]
        made = f"Built by broodyear {build['version']} on {build['built_at']:%Y-%m-%d}. Empty columns are left out."
        book.add(
            "contents",
            ["sheet", "table", "rows", "holds"],
            [*contents, ("columns", None, None, f"What each column means. {made}")],
        )
        columns = []
        for sheet, (name, _, relation) in sheets.items():
            book.add(sheet, relation.columns, _rows(relation))
            known = HEADLINE | _descriptions(warehouse, identifier(*name.split(".")))
            columns += [(sheet, column, known.get(column)) for column in relation.columns]
        book.add("columns", ["sheet", "column", "description"], columns)
    published = (name for name, row in about.items() if row["schema_name"] in ("core", "results") and row["rows"])
    others = [name for name in published if name not in WORKBOOK_TABLES]
    return [f"The workbook leaves out these tables, which export one by one: {listing(others, 200)}."] if others else []


def _rows(relation: Any) -> Iterator[Sequence[Any]]:
    """Return a query's rows, or raise a UsageError if they are more than a sheet holds."""
    if relation.limit(1, offset=EXCEL_ROWS).fetchone():
        raise UsageError(f"Excel holds at most {EXCEL_ROWS:,} rows. Export to .csv or .parquet, or select fewer.")
    return chain.from_iterable(in_batches(relation))


@contextmanager
def _workbook(path: Path, *, is_rounded: bool) -> Iterator["_Sheets"]:
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": str(path.parent), "remove_timezone": True})
    yield _Sheets(book, is_rounded)
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None


class _Sheets:
    def __init__(self, book: Any, is_rounded: bool) -> None:
        self._book, self._is_rounded = book, is_rounded
        self._heading = book.add_format({"bold": True, "bg_color": "#DDE8F0", "bottom": 1})
        self._format = cache(lambda pattern: book.add_format({"num_format": pattern}))

    def add(self, name: str, header: list[str], rows: Iterable[Sequence[Any]]) -> None:
        """Add a sheet with a frozen header that filters, and columns as wide as their text."""
        sheet, last = self._book.add_worksheet(name), 0
        # The filter's button takes some of the header's room.
        widths = [max(len(title) + 4, 12) for title in header]
        for column, title in enumerate(header):
            sheet.write_string(0, column, title, self._heading)
        for last, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                self._write(sheet, last, column, value, header[column])
                if isinstance(value, str | datetime):
                    widths[column] = max(widths[column], min(len(str(value)) + 2, 120))
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.freeze_panes(1, int(header[0] == "population"))
        sheet.autofilter(0, 0, last, len(header) - 1)

    def _write(self, sheet: Any, row: int, column: int, value: Any, name: str) -> None:
        """Write one cell according to its Python type, so that text that looks like a number or formula stays text."""
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif isinstance(value, int | float | Decimal) and math.isfinite(value):
            is_rounded = self._is_rounded and isinstance(value, float)
            sheet.write_number(row, column, value, self._format(_pattern(value, name)) if is_rounded else None)
        elif isinstance(value, date) and value.year > 1900:
            pattern = "yyyy-mm-dd hh:mm:ss" if isinstance(value, datetime) else "yyyy-mm-dd"
            sheet.write_datetime(row, column, value, self._format(pattern))
        elif value is not None:
            if len(str(value)) > EXCEL_CHARACTERS:
                raise UsageError(
                    f"Row {row} has text over Excel's {EXCEL_CHARACTERS:,} characters. Export to .csv or .parquet."
                )
            sheet.write_string(row, column, str(value))


def _pattern(value: float | Decimal, name: str) -> str:
    """Return Excel's format for a number. A small one never shows as 0, nor a share under 1 as 100%."""
    size = abs(float(value))
    if SHARES.fullmatch(name):
        if size in (0, 1) or 0.001 <= size <= 0.999:
            return "0.0%"
        return "0.000%" if size >= 1e-5 else "0.0E+00"
    if size >= 100 or size == int(size):
        return "#,##0"
    for minimum, pattern in ((10, "0.0"), (0.1, "0.00"), (0.001, "0.0000")):
        if size >= minimum:
            return pattern
    return "0.00E+00"


def _descriptions(warehouse: Reader, table: str | None) -> dict[str, str]:
    """Return the descriptions of a table's columns by name.

    For a query, a column takes the description that most tables give its name, if over half of them agree.
    """
    rows = warehouse.rows(
        """
        SELECT column_name, comment FROM duckdb_columns()
        WHERE comment IS NOT NULL AND CASE WHEN $1::TEXT IS NULL THEN schema_name IN ('core', 'results')
            ELSE '"' || schema_name || '"."' || table_name || '"' = $1 END
        GROUP BY 1, 2 QUALIFY count(*) > sum(count(*)) OVER (PARTITION BY column_name) / 2
        """,
        table,
    )
    return {row["column_name"]: row["comment"] for row in rows}
