"""Opening DuckDB files, and writing declared tables into them."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from broodyear.schema.tables import Table

if TYPE_CHECKING:
    import polars as pl

Connection = duckdb.DuckDBPyConnection

WAREHOUSE_FILE = "warehouse.duckdb"
CATALOG = "warehouse"
# Without this, a query that mentions a URL or an unknown function would download an extension.
OFFLINE = {"autoinstall_known_extensions": False}


# By default DuckDB keeps all that it writes in memory, up to most of the machine's. Past this it works from disk.
BUILD_MEMORY = "1GB"


def spill_folder(path: Path) -> str:
    return f"{path}.tmp"


def identifier(*parts: str) -> str:
    """Return a name, quoted for SQL."""
    return ".".join('"' + part.replace('"', '""') + '"' for part in parts)


def literal(text: object) -> str:
    """Return text quoted for SQL, for the statements that take no parameters."""
    return "'" + str(text).replace("'", "''").replace("\0", "' || chr(0) || '") + "'"


def connect(path: Path, *, read_only: bool = False, is_logged: bool = True) -> Connection:
    """Open a file in an instance of its own. Unless it `is_logged`, only a CHECKPOINT saves what is written.

    `duckdb.connect(path)` would share any instance that this process has open on the path, and so show a file that a
    build has since replaced.
    """
    connection = duckdb.connect(":memory:", config={**OFFLINE})
    try:
        connection.execute("SET enable_progress_bar = false")
        if not read_only:
            connection.execute(
                f"SET memory_limit = '{BUILD_MEMORY}'; SET temp_directory = {literal(spill_folder(path))}"
            )
        options = ["TYPE duckdb"]
        if read_only:
            options.append("READ_ONLY")
        if not is_logged:
            options.append("RECOVERY_MODE no_wal_writes")
        connection.execute(f"ATTACH {literal(path)} AS {CATALOG} ({', '.join(options)})")
        connection.execute(f"USE {CATALOG}")
    except BaseException:
        connection.close()
        raise
    return connection


@contextmanager
def transaction(connection: Connection) -> Iterator[Connection]:
    """Make a block one transaction. Each commit waits for the disk, and without this there would be hundreds."""
    connection.begin()
    yield connection
    connection.commit()


@contextmanager
def writing(path: Path) -> Iterator[Connection]:
    """Yield a connection whose work is one transaction."""
    with connect(path) as connection, transaction(connection):
        yield connection


def is_lock_conflict(error: Exception) -> bool:
    """Return whether DuckDB failed because another connection holds the file, on any system."""
    signs = (
        "could not set lock",
        "being used by another process",
        "already open in",
        "unique file handle conflict",
        "sharing violation",
    )
    return any(sign in str(error).lower() for sign in signs)


def layout_of(table: Table) -> dict[str, Any]:
    """Return a declared table as `described` gives it."""
    return {"description": table.description, "columns": [[c.name, c.type, c.description] for c in table.columns]}


def create(connection: Connection, table: Table) -> None:
    """Create a table, empty, with its comments."""
    _create(connection, table.name, layout_of(table))


def create_all(connection: Connection, layouts: Mapping[str, Mapping[str, Any]]) -> None:
    """Create empty tables, with their comments, from layouts such as `described` returns."""
    for name, layout in layouts.items():
        _create(connection, name, layout)


def _create(connection: Connection, name: str, layout: Mapping[str, Any]) -> None:
    columns = ", ".join(f"{identifier(column)} {kind}" for column, kind, _ in layout["columns"])
    texts = {f"TABLE {name}": layout["description"]}
    texts |= {f"COLUMN {name}.{identifier(column)}": text for column, _, text in layout["columns"]}
    comments = ";".join(f"COMMENT ON {what} IS {literal(text)}" for what, text in texts.items() if text)
    connection.execute(
        f"CREATE SCHEMA IF NOT EXISTS {name.partition('.')[0]}; CREATE TABLE {name} ({columns}); {comments}"
    )


def append(connection: Connection, table: Table, frame: "pl.DataFrame") -> None:
    """Add rows to a table. Columns that the frame lacks are NULL."""
    for part in frame.iter_slices(500_000):
        # Given a frame or an Arrow table, or any parameter, DuckDB imports pandas: half a second of a rebuild.
        connection.register("incoming", part.__arrow_c_stream__())
        connection.execute(f"INSERT INTO {table.name} BY NAME SELECT * FROM incoming")
        connection.unregister("incoming")


def write_rows(connection: Connection, table: Table, rows: Iterable[object]) -> None:
    """Create a table from dicts, or from objects that have its columns as attributes."""
    create(connection, table)
    append_rows(connection, table, rows)


def append_rows(connection: Connection, table: Table, rows: Iterable[object]) -> None:
    import polars as pl

    records = [row if isinstance(row, dict) else vars(row) for row in rows]
    append(connection, table, pl.DataFrame({name: [row[name] for row in records] for name in table.column_names}))


def fetch_dicts(connection: Connection, sql: str, *parameters: Any) -> list[dict[str, Any]]:
    """Return a small result as dicts, without the time that importing Polars takes."""
    result = connection.execute(sql, parameters)
    return [dict(zip((column[0] for column in result.description), row, strict=True)) for row in result.fetchall()]


def relations(connection: Connection) -> dict[tuple[str, str], str]:
    """Return every table and view, as schema and name, with "TABLE" or "VIEW"."""
    rows = connection.execute(
        # Passing a parameter would make DuckDB import pandas, which takes longer than a whole `broodyear sql`.
        f"""
        SELECT schema_name, table_name, 'TABLE' FROM duckdb_tables() WHERE database_name = '{CATALOG}'
        UNION ALL
        SELECT schema_name, view_name, 'VIEW' FROM duckdb_views() WHERE database_name = '{CATALOG}' AND NOT internal
        """
    ).fetchall()
    return {(schema, name): kind for schema, name, kind in sorted(rows)}


def described(connection: Connection, catalog: str = CATALOG, tables: Iterable[str] = ()) -> dict[str, dict[str, Any]]:
    """Return the `description` and `columns` of these tables and views, or of all.

    A column is its name, type and comment.
    """
    chosen = f"AND name IN ({', '.join(map(literal, tables))})" if tables else ""
    rows = connection.execute(
        f"""
        SELECT schema_name || '.' || table_name AS name, about,
            list([column_name, data_type, comment] ORDER BY column_index)
        FROM duckdb_columns() JOIN (
            SELECT database_name, table_oid, comment AS about FROM duckdb_tables()
            UNION ALL SELECT database_name, view_oid, comment FROM duckdb_views() WHERE NOT internal
        ) USING (database_name, table_oid)
        WHERE database_name = '{catalog}' {chosen} GROUP BY ALL ORDER BY name
        """
    ).fetchall()
    return {name: {"description": description, "columns": columns} for name, description, columns in rows}


def row_count(connection: Connection, table: str) -> int:
    """Return the number of rows in a table, or in a query in brackets."""
    return connection.execute(f"SELECT count(*) FROM {table}").fetchall()[0][0]


def catalog_rows(connection: Connection, keys: Mapping[str, list[str]]) -> list[dict[str, Any]]:
    """Return the rows of meta.catalog, as they are now. Views are not counted, since they may be slow or broken."""
    present, about = relations(connection), described(connection)
    counts = {name: row_count(connection, identifier(CATALOG, *name)) for name in present if present[name] == "TABLE"}
    return [
        {
            "schema_name": schema,
            "table_name": name,
            "description": about.get(f"{schema}.{name}", {}).get("description"),
            "key": ", ".join(keys.get(f"{schema}.{name}", ())) or None,
            "rows": counts.get((schema, name)),
        }
        for schema, name in present
    ]
