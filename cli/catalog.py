"""What `broodyear tables` prints."""

from textwrap import shorten

from broodyear.cli.messages import output, printable, say
from broodyear.cli.tables import print_table
from broodyear.schema.errors import counted
from broodyear.warehouse.database import described, identifier
from broodyear.warehouse.reading.older import current_layout
from broodyear.warehouse.reading.reader import Reader

# In the order of listing, after any schemas of the user's.
SCHEMAS = ("core", "results", "raw", "meta", "steps", "staging")


def print_catalog(warehouse: Reader, *, everything: bool) -> None:
    rows = sorted(
        warehouse.catalog(), key=lambda r: SCHEMAS.index(r["schema_name"]) if r["schema_name"] in SCHEMAS else -1
    )
    shown = [row for row in rows if everything or row["rows"] != 0]
    names = [f"{row['schema_name']}.{row['table_name']}" for row in shown]
    room = max(30, output.width - max(map(len, names), default=0) - 18) if output.is_terminal else 10_000
    cells = (
        (name, _count(row["rows"]), shorten(row["description"] or "", room, placeholder=" ..."))
        for name, row in zip(names, shown, strict=True)
    )
    print_table(("Table", "Rows", "Holds"), cells, (False, True, False))
    hidden = f"{counted(len(rows) - len(shown), 'empty table')} not listed: add --all. " * (len(shown) < len(rows))
    say(f"\n{hidden}For a table's key and columns, run: broodyear tables NAME")


def print_columns(warehouse: Reader, name: str) -> None:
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
