"""Writes the three reference pages: `python docs/generate.py WAREHOUSE`, with any freshly built warehouse."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from broodyear.ingest.tables.headers import either, lacking
from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.settings.describe import sections
from broodyear.schema.tables import Column
from broodyear.warehouse import Warehouse

GENERATED = "<!-- Written by docs/generate.py. Change the declarations, not this page. -->"
SCHEMAS = {
    "core": "The run reconstruction.",
    "results": "The analyses. A table whose analysis is switched off is empty.",
    "meta": "The build itself.",
}


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Iterator[str]:
    for row in (header, ["---"] * len(header), *rows):
        yield "| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |"


def tables_page(warehouse: Warehouse) -> Iterator[str]:
    yield "# Tables"
    yield "\nThese are the comments stored in the warehouse. Missing is NULL. `raw.*` holds the"
    yield "[input tables](input-tables.md), each with `source_file`, `source_sheet` and `source_row`."
    yield "`staging` and `steps` lie between `raw` and `core`, and are kept for tracing a number. Unlike the others,"
    yield "their tables may change: `broodyear tables steps.ledger` describes one."
    described = warehouse.query(
        """
        SELECT t.schema_name, t.table_name, t.comment, list([column_name, data_type, c.comment] ORDER BY column_index)
        FROM duckdb_tables() t JOIN duckdb_columns() c USING (table_oid) GROUP BY ALL ORDER BY ALL
        """
    ).rows()
    for schema, about in SCHEMAS.items():
        yield f"\n## {schema}\n\n{about}\n"
        index = ((f"[`{row[1]}`](#{schema}{row[1]})", row[2]) for row in described if row[0] == schema)
        yield from table(("Table", "Holds"), index)
        for _, name, comment, columns in (row for row in described if row[0] == schema):
            yield f"\n### {schema}.{name}\n\n{comment}.\n"
            yield from table(("Column", "Type", "Meaning"), ((f"`{n}`", kind.lower(), c) for n, kind, c in columns))


def allowed(column: Column) -> str:
    if column.choices:
        return ", ".join(column.choices)
    plain = {
        "VARCHAR": "text",
        "INTEGER": "whole number",
        "DOUBLE": "number",
        "BOOLEAN": "true or false",
        "DATE": "date",
    }
    units = {"fish": "number", "fraction": "fraction or %", "age": "age", "month_day": "month and day"}
    return units[column.unit] if column.unit else plain[column.type]


def inputs_page() -> Iterator[str]:
    yield "# Input tables"
    yield "\nA project gives the ones that it has. [Files](files.md) says how they are found and read."
    for name, declared in INPUT_TABLES.items():
        yield f"\n## {name}\n\n{declared.description}."
        yield f"It needs: {'; '.join(map(either, lacking(declared, set())))}.\n"
        rows = ((f"`{c.name}`", allowed(c), c.description, ", ".join(c.synonyms)) for c in declared.columns)
        yield from table(("Column", "Takes", "Meaning", "Also read under"), rows)


def settings_page() -> Iterator[str]:
    yield "# Settings"
    yield "\n`broodyear.toml` is optional, and so is each setting but those of a section that you repeat."
    yield "An unknown key is an error. Where a setting has no default, the table gives an example."
    for heading, description, entries in sections():
        yield f"\n## {f'`{heading}`' if heading else 'Top level'}\n\n{description}\n"
        rows = ((f"`{e.key}`", f"`{e.value}`" if e.is_default else f"e.g. `{e.value}`", e.description) for e in entries)
        yield from table(("Key", "Default", "Meaning"), rows)


def pages(warehouse: Warehouse) -> dict[str, str]:
    lines = {"tables.md": tables_page(warehouse), "input-tables.md": inputs_page(), "settings.md": settings_page()}
    return {name: "\n".join([GENERATED, *page, ""]) for name, page in lines.items()}


if __name__ == "__main__":
    with Warehouse(sys.argv[1]) as opened:
        for name, text in pages(opened).items():
            (Path(__file__).parent / name).write_text(text, encoding="utf-8", newline="\n")
