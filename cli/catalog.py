"""What `broodyear tables` prints."""

from textwrap import shorten
from typing import Any

from broodyear.cli.messages import output, printable, say
from broodyear.cli.tables import print_table
from broodyear.schema.errors import counted
from broodyear.schema.main_tables import MAIN_TABLES
from broodyear.schema.meta import WORKING_SCHEMAS
from broodyear.warehouse.database import described, identifier
from broodyear.warehouse.reading.older import current_layout
from broodyear.warehouse.reading.reader import Reader

# In the order of listing, after any schemas of the user's.
SCHEMAS = ("core", "results", "raw", "meta", *WORKING_SCHEMAS)


def print_catalog(warehouse: Reader, *, everything: bool) -> None:
    """Print the main tables by their questions, and then the others. Only `everything` has working or empty ones."""
    catalog = sorted(warehouse.catalog(), key=_rank)
    tables = {f"{row['schema_name']}.{row['table_name']}": row for row in catalog}
    shown = {name: row for name, row in tables.items() if everything or _is_listed(row)}
    if main := [name for name in MAIN_TABLES if name in shown]:
        questions = ((name, _count(shown[name]["rows"]), MAIN_TABLES[name]) for name in main)
        print_table(("Main table", "Rows", "Answers"), questions, (False, True, False))
        output.print()

    others = [name for name in shown if name not in MAIN_TABLES]
    width = max(30, output.width - max(map(len, others), default=0) - 18) if output.is_terminal else 10_000
    cells = ((name, _count(shown[name]["rows"]), _summary(shown[name]["description"], width)) for name in others)
    print_table(("Other table", "Rows", "Holds"), cells, (False, True, False))
    advice = "For a table's key and columns, run: broodyear tables NAME"
    if hidden := len(tables) - len(shown):
        advice = f"{counted(hidden, 'empty or working table')} not listed: add --all. {advice}"
    say(f"\n{advice}")


def _summary(description: str | None, width: int) -> str:
    return shorten(description or "", width, placeholder=" ...")


def _rank(table: dict[str, Any]) -> int:
    return SCHEMAS.index(table["schema_name"]) if table["schema_name"] in SCHEMAS else -1


def _is_listed(table: dict[str, Any]) -> bool:
    return table["rows"] != 0 and table["schema_name"] not in WORKING_SCHEMAS


def print_columns(warehouse: Reader, name: str) -> None:
    """Print one table's description, key and columns."""
    quoted = warehouse.table_name(name)
    row = next((r for r in warehouse.catalog() if identifier(r["schema_name"], r["table_name"]) == quoted), None)
    if row:
        name = f"{row['schema_name']}.{row['table_name']}"
        table = described(warehouse.connection, tables=[name]).get(name, {"columns": []}) | row
    else:
        name = quoted.replace('"', "")
        table = current_layout()[name]
        table |= {"rows": 0, "key": ", ".join(table["key"])}
    output.print(printable(name), style="bold")
    lines = (table["description"], f"Rows: {_count(table['rows'])}", f"Key: {table['key'] or 'none declared'}")
    output.print(printable("\n".join(filter(None, lines))), end="\n\n")
    cells = ((column, kind.lower(), text or "") for column, kind, text in table["columns"])
    print_table(("Column", "Type", "Meaning"), cells, (False, False, False))


def _count(rows: int | None) -> str:
    return "view" if rows is None else f"{rows:,}"
