"""Exports any table, query or layout as CSV, Parquet or xlsx."""

import csv
import json
import re
from pathlib import Path

from broodyear.report.exports.layouts import JUVENILE_LAYOUTS, LAYOUTS
from broodyear.report.exports.workbook import write_table, write_workbook
from broodyear.report.saving import whole_file
from broodyear.schema.errors import UsageError, suggest
from broodyear.schema.tables import FORMULA_START
from broodyear.warehouse.reading.reader import Reader, explained

ENDINGS = (".csv", ".parquet", ".xlsx")
WORKBOOK = "workbook"
FORMATS = (*LAYOUTS, WORKBOOK)


def _layout_named(name: str) -> str | None:
    """Return the format that a name means, ignoring case, punctuation and a leading "cax", or None."""
    plain = re.sub(r"^cax|[^a-z]", "", name.lower())
    return next((layout for layout in FORMATS if plain in (layout.replace("-", ""), layout.split("-")[0])), None)


def export(warehouse: Reader, source: str, path: Path, layout: str | None = None, sample_size: int = 100) -> list[str]:
    """Write a table or query, or its populations in a layout. Returns what the user should know about the file."""
    if path.suffix.lower() not in ENDINGS:
        raise UsageError(f"{path} must end in {', '.join(ENDINGS[:-1])} or {ENDINGS[-1]}.")
    [build] = warehouse.rows("FROM meta.build")
    if path.resolve() in {(warehouse.path.parent / name).resolve() for name in json.loads(build["input_files"])}:
        raise UsageError(f"{path} is one of the project's source files. Choose another name.")
    if layout and not _layout_named(layout):
        raise UsageError(f'There is no format "{layout}". {suggest(layout, FORMATS)}')
    named = None if "." in source else _layout_named(source)
    # A project may have had a table of its own with such a name before the format came.
    if named in JUVENILE_LAYOUTS and any(row["table_name"].lower() == source.lower() for row in warehouse.catalog()):
        named = None
    if named:
        source, layout = "core.populations", layout or named

    table = None if re.search(r"\s", source.strip()) else warehouse.table_name(source.strip())
    sql = f"FROM {table}" if table else source
    notes: list[str] = []
    if layout := _layout_named(layout or ""):
        notes += _choose_populations(warehouse, sql)
    if layout == WORKBOOK:
        if path.suffix.lower() != ".xlsx":
            raise UsageError(f"A workbook's name must end in .xlsx, as in {path.with_suffix('.xlsx').name}.")
        with explained(), whole_file(path) as draft:
            return notes + write_workbook(warehouse, draft)
    if layout:
        with explained():
            table, (sql, of_layout) = None, LAYOUTS[layout](warehouse, sample_size)
        notes += of_layout
    with explained(), whole_file(path) as draft:
        if draft.suffix.lower() == ".parquet":
            warehouse.relation(sql).write_parquet(str(draft))
        elif draft.suffix.lower() == ".csv":
            notes += _write_csv(warehouse, sql, draft)
        else:
            write_table(warehouse, sql, table, draft)
    return notes


def _choose_populations(warehouse: Reader, sql: str) -> list[str]:
    """Create the temporary table `chosen`, of the populations that a query names. Return a note if there are none."""
    with explained():
        rows = warehouse.relation(sql)
        if "population" not in rows.columns:
            raise UsageError(
                "With --format, the table or query says which populations to export. Use core.populations for all."
            )
        names = [name for (name,) in rows.select("population").distinct().fetchall()]
    coded = warehouse.rows("SELECT population FROM core.populations WHERE list_contains(?::TEXT[], code)", names)
    names += [row["population"] for row in coded]
    warehouse.rows(
        "CREATE OR REPLACE TEMP TABLE chosen AS FROM core.populations WHERE list_contains(?, population)", names
    )
    empty = "The query chose no population, so the file has no rows. In SQL, a code is in the column code."
    return [] if warehouse.rows("FROM chosen LIMIT 1") else [empty]


def _write_csv(warehouse: Reader, sql: str, path: Path) -> list[str]:
    """Write a query as CSV, guarding text that a spreadsheet would run as a formula. Return any note on that."""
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
