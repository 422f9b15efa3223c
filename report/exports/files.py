"""Any table, query or layout as CSV, Parquet or xlsx."""

import csv
import json
import math
import re
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from ...schema.errors import UsageError, suggest
from ...schema.tables import FORMULA_START
from ...warehouse.reading.reader import Reader, explained
from ..saving import whole_file
from .layouts import LAYOUTS

ENDINGS = (".csv", ".parquet", ".xlsx")
EXCEL_ROWS, EXCEL_CHARACTERS = 1_048_575, 32_767


def _layout_named(name: str) -> str | None:
    plain = re.sub(r"^cax|[^a-z]", "", name.lower())
    return next((layout for layout in LAYOUTS if plain in (layout.replace("-", ""), layout.split("-")[0])), None)


def export(warehouse: Reader, source: str, path: Path, layout: str | None = None, sample_size: int = 100) -> list[str]:
    """Write a table or query, or its populations in a layout. Returns what the user should know about the file."""
    if path.suffix.lower() not in ENDINGS:
        raise UsageError(f"{path} must end in {', '.join(ENDINGS[:-1])} or {ENDINGS[-1]}.")
    [build] = warehouse.rows("FROM meta.build")
    if path.resolve() in {(warehouse.path.parent / name).resolve() for name in json.loads(build["input_files"])}:
        raise UsageError(f"{path} is one of the project's source files. Choose another name.")
    if layout and not _layout_named(layout):
        raise UsageError(f'There is no format "{layout}". {suggest(layout, LAYOUTS)}')
    if "." not in source and (named := _layout_named(source)):
        source, layout = "core.populations", layout or named

    table = None if re.search(r"\s", source.strip()) else warehouse.table_name(source.strip())
    sql = f"FROM {table}" if table else source
    notes: list[str] = []
    if layout := _layout_named(layout or ""):
        _choose_populations(warehouse, sql)
        table, sql = None, LAYOUTS[layout](warehouse, sample_size)
        notes += _limits(warehouse, layout, sample_size)
    with explained(), whole_file(path) as draft:
        if draft.suffix.lower() == ".parquet":
            warehouse.relation(sql).write_parquet(str(draft))
        elif draft.suffix.lower() == ".csv":
            notes += _write_csv(warehouse, sql, draft)
        else:
            _write_xlsx(warehouse, sql, table, draft)
    return notes


def _choose_populations(warehouse: Reader, sql: str) -> None:
    with explained():
        rows = warehouse.relation(sql)
        if "population" not in rows.columns:
            raise UsageError(
                "With --format, the table or query says which populations to export. Use core.populations for all."
            )
        names = [name for (name,) in rows.select("population").distinct().fetchall()]
    warehouse.rows(
        "CREATE OR REPLACE TEMP TABLE chosen AS FROM core.populations WHERE list_contains(?, population)", names
    )


def _limits(warehouse: Reader, layout: str, sample_size: int) -> Iterator[str]:
    if layout == "salmonipm":
        yield (
            "salmonIPM takes counts. Origins, and ages that have no sample size, are proportions times the "
            "population's "
            f"age_sample_size, or else {sample_size} (--sample-size). The area A is 1, and F_rate leaves out predation."
        )
    partial = (
        "FROM core.spawners JOIN chosen USING (population) WHERE total_spawners IS NULL AND natural_spawners IS "
        "NOT NULL"
    )
    if layout in ("sps", "salmonipm") and warehouse.rows(partial):
        yield "This layout has only total spawners, so years with unknown hatchery spawners are missing in it."


def _write_csv(warehouse: Reader, sql: str, path: Path) -> list[str]:
    columns, is_number, rows = warehouse.as_text(sql)
    guarded = set()

    def guard(cell: str | None) -> str | None:
        if cell and FORMULA_START.match(cell):
            guarded.add(cell)
            return f"'{cell}"
        return cell

    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        writer.writerow(map(guard, columns))
        writer.writerows(
            [cell if plain else guard(cell) for cell, plain in zip(row, is_number, strict=True)] for row in rows
        )
    note = "Text that a spreadsheet would run as a formula has a ' before it. Parquet and xlsx keep it exactly."
    return [note] if guarded else []


def _write_xlsx(warehouse: Reader, sql: str, table: str | None, path: Path) -> None:
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    known = _descriptions(warehouse, table)
    relation = warehouse.relation(sql)
    if relation.limit(1, offset=EXCEL_ROWS).fetchone():
        raise UsageError(f"Excel holds at most {EXCEL_ROWS:,} rows. Export to .csv or .parquet, or select fewer.")
    book = xlsxwriter.Workbook(path, {"constant_memory": True, "tmpdir": str(path.parent), "remove_timezone": True})
    bold = book.add_format({"bold": True})
    formats: dict[type, Any] = {
        date: book.add_format({"num_format": "yyyy-mm-dd"}),
        datetime: book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"}),
    }

    def fill(name: str, header: list[str], rows: Any, widths: list[int]) -> None:
        sheet = book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        for column, (title, width) in enumerate(zip(header, widths, strict=True)):
            sheet.set_column(column, column, width)
            sheet.write_string(0, column, title, bold)
        for number, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                _write_cell(sheet, number, column, value, formats)

    types = [str(kind) for kind in relation.types]
    widths = [
        max(len(name) + 2, 24 if kind in ("VARCHAR", "TIMESTAMP") else 12)
        for name, kind in zip(relation.columns, types, strict=True)
    ]
    fill(
        "data",
        relation.columns,
        (row for batch in iter(lambda: relation.fetchmany(10_000), []) for row in batch),
        widths,
    )
    described = ((name, kind, known.get(name)) for name, kind in zip(relation.columns, types, strict=True))
    fill("columns", ["column", "type", "description"], described, [30, 12, 120])
    try:
        book.close()
    except FileCreateError as error:
        raise error.args[0] from None


def _write_cell(sheet: Any, row: int, column: int, value: Any, formats: dict[type, Any]) -> None:
    """By type, never by look: text stays text."""
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, int | float | Decimal) and math.isfinite(value):
        sheet.write_number(row, column, value)
    elif isinstance(value, date) and value.year > 1900:
        sheet.write_datetime(row, column, value, formats[type(value)])
    elif value is not None:
        if len(str(value)) > EXCEL_CHARACTERS:
            raise UsageError(
                f"Row {row} has text longer than Excel's {EXCEL_CHARACTERS:,} characters. Export to .csv or .parquet."
            )
        sheet.write_string(row, column, str(value))


def _descriptions(warehouse: Reader, table: str | None) -> dict[str, str]:
    """A table's own comments. A query's column takes the one that most tables give its name, if most agree."""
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
