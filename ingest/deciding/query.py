"""This module decides the header and rows that a section's query is given. The query is parsed here, but not run."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import duckdb

from broodyear.ingest.deciding.headers import Header, find_header
from broodyear.ingest.deciding.non_data_rows import holds_value
from broodyear.ingest.deciding.record import Reading
from broodyear.ingest.deciding.rows import decide_rows
from broodyear.ingest.deciding.tables import open_reading
from broodyear.ingest.opening.sheet import HEADER_SEARCH_ROWS, ROW, Sheet, Unreadable, column_letters
from broodyear.ingest.values.words import is_missing
from broodyear.schema.inputs import InputTable, fish
from broodyear.schema.settings.sources import Source
from broodyear.schema.tables import DATE, YEAR, Column, text

SHEET = "sheet"
# With these, DuckDB reaches no file, address, extension or Python object, and the query can't change that.
SEALED: dict[str, Any] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "python_enable_replacements": False,
}
TABLE_FUNCTIONS = ("range", "generate_series", "unnest")
# These would give other rows on another day or machine. DuckDB's catalog marks the rest, such as random().
CLOCK_WORDS = {"current_date", "current_time", "current_timestamp", "localtime", "localtimestamp"}
CLOCK_FUNCTIONS = {"today", "ago", "age", "current_localtime", "current_localtimestamp", "current_setting"}


@dataclass(frozen=True)
class Query:
    """The columns that a query refers to."""

    names: frozenset[str]  # of columns, in lower case
    has_star: bool  # whether it takes columns without naming them


def _nodes(tree: object) -> Iterator[dict[str, Any]]:
    """Yield every node of a query's syntax tree."""
    if isinstance(tree, dict):
        yield tree
    for child in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from _nodes(child)


@cache
def parse_query(sql: str) -> Query:
    """Return the columns that a query refers to. Raise Unreadable unless it is one repeatable SELECT from `sheet`."""
    with duckdb.connect(config=SEALED) as connection:
        [(tree,)] = connection.execute("SELECT json_serialize_sql(?::VARCHAR)", [sql]).fetchall()
        changing = "SELECT function_name FROM duckdb_functions() WHERE stability <> 'CONSISTENT'"
        unstable = {name for (name,) in connection.execute(changing).fetchall()} - {"error"} | CLOCK_FUNCTIONS
    parsed = json.loads(tree)
    if parsed.get("error_type") == "parser":
        raise Unreadable(f'is not valid SQL: {parsed["error_message"]}. Put a header with spaces in "double quotes".')
    if parsed["error"] or len(parsed["statements"]) != 1:
        raise Unreadable("must be one SELECT. A PIVOT must list its values, as in ON Year IN (2019, 2020).")
    nodes = list(_nodes(parsed))
    tables = {SHEET} | {entry["key"].lower() for node in nodes for entry in node.get("cte_map", {}).get("map", ())}
    names: set[str] = set()
    for node in nodes:
        kind = node.get("type")
        if kind == "BASE_TABLE" and (node["schema_name"] or node["table_name"].lower() not in tables):
            raise Unreadable(f'can read nothing but the table sheet, and so not "{node["table_name"]}".')
        if kind == "SHOW_REF" or (
            kind == "TABLE_FUNCTION" and node["function"].get("function_name") not in TABLE_FUNCTIONS
        ):
            raise Unreadable("can read nothing but the table sheet. Map any other file in a section of its own.")
        name = node["column_names"][-1] if kind == "COLUMN_REF" else node.get("function_name", "")
        if name.lower() in (CLOCK_WORDS if kind == "COLUMN_REF" else unstable) or node.get("sample"):
            raise Unreadable(f"would not give the same rows in every build. Take out {name or 'its sample'}.")
        names.update([name] if kind == "COLUMN_REF" else node.get("using_columns", ()))
        # UNPIVOT keeps the columns that it names as text.
        for entry in node.get("entries", ()) if "pivot_expressions" in node else ():
            names.update(str(value.get("value")) for value in entry.get("values", ()))
    return Query(frozenset(name.lower() for name in names) - {ROW}, any(node.get("type") == "STAR" for node in nodes))


def query_columns(header: Header, query: Query) -> list[tuple[str, int]]:
    """Return each column of the table `sheet` with its position. One with no header of its own goes by its letter."""
    folded = [(name or "").lower() for name in header.names]
    columns = []
    for index, name in enumerate(header.names):
        letter = f"column {column_letters(index)}"
        is_distinct = name and folded.count(folded[index]) == 1 and folded[index] != ROW
        if is_distinct:
            columns.append((str(name), index))
        if not is_distinct or (letter.lower() in query.names and letter.lower() not in folded):
            columns.append((letter, index))
    # A heading holds for the columns up to the next one.
    for index, name in enumerate(header.grouped):
        if name and name.lower() in query.names - {*folded} and header.grouped.count(name) == 1:
            columns.append((name, index))
    return columns


def decide_query(sheet: Sheet, table: InputTable, source: Source) -> Reading:
    """Return the reading of the rows that a query is given. What it returns is decided like any other sheet."""
    reading = open_reading(sheet, table, source, Header(0, ()))
    try:
        query = parse_query(str(source.query))
    except Unreadable as error:
        reading.findings.append(sheet.finding("error", f"the query of {source.title} {error}"))
        return reading
    of_sheet = source.model_copy(update={"columns": {}, "unpivot": None})
    reading.header = header = find_header(sheet, table, of_sheet, query.names)
    columns = query_columns(header, query)
    named = {index for name, index in columns if name.lower() in query.names}
    reading.found = {name.lower() for name, index in columns if index in named or query.has_star}
    reading.accounted |= named
    judged = named if named and not query.has_star else {index for index, name in enumerate(header.names) if name}
    try:
        reading.rows = decide_rows(reading, {index: _kind(reading, index) for index in judged})
    except Unreadable as error:
        reading.findings.append(sheet.finding("error", str(error), error.row))
    return reading


def _kind(reading: Reading, index: int) -> Column:
    """Return a stand-in column (a year, a count, a date or text) of the type of most of a column's first cells."""
    first = reading.sheet.below(reading.header.row)[str(index)].drop_nulls().head(HEADER_SEARCH_ROWS)
    cells = [cell for cell in first if not is_missing(cell)]
    kinds = (YEAR, fish("count", ""), DATE)
    fitting = (kind for kind in kinds if 2 * sum(holds_value(cell, kind) for cell in cells) >= max(len(cells), 1))
    kind = next(fitting, text("name", ""))
    is_year = re.search(r"year|yr|season|date|brood", reading.header.label(index), re.I)
    return fish("count", "") if kind == YEAR and not is_year else kind
