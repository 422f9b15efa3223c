"""Copies a warehouse's tables to PostgreSQL in one transaction.

A table is made once and then refilled, never dropped, so views and grants on it stay. Its rows are deleted rather than
truncated: readers are not held up, and one whose snapshot is older still sees the old rows.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import psycopg
from psycopg.sql import SQL, Composable, Identifier, Literal

from broodyear.schema import meta
from broodyear.schema.errors import PublishError, UsageError, listing
from broodyear.warehouse.building.progress import Progress
from broodyear.warehouse.database import CATALOG, described, identifier, literal
from broodyear.warehouse.exchange.postgres_url import UNCHANGED, one_transaction
from broodyear.warehouse.reading.reader import Reader, explained
from broodyear.warehouse.scratch import scratch_folder

Server = psycopg.Connection
Name = tuple[str, str]

SCHEMAS = ("core", "results", "meta")
# Of meta, these are for the build alone, or describe tables that are not copied.
LEFT_BEHIND = (meta.STAGES.name, meta.TASKS.name, meta.TABLES.name, meta.CATALOG.name)
# As PostgreSQL spells them. Any other becomes text.
TYPES = {
    **{"INTEGER": "integer", "BIGINT": "bigint", "SMALLINT": "smallint", "HUGEINT": "numeric", "BOOLEAN": "boolean"},
    **{"DOUBLE": "double precision", "FLOAT": "real", "DATE": "date", "TIMESTAMP": "timestamp without time zone"},
    "JSON": "jsonb",
}
# A table is ours if it has this constraint, with its own name as the comment. A copy or a renamed one is the user's.
SIGN = "made_by_broodyear"
KEY_SIGN = "The key, as broodyear declares it"
LONGEST_NAME = 63
# Any number will do, so long as every publisher asks for the same.
ONE_AT_A_TIME = 0x62726F6F64

EXISTING = f"""
    SELECT nspname, relname, class.oid, EXISTS (
        SELECT FROM pg_constraint AS sign WHERE conrelid = class.oid AND conname = '{SIGN}'
            AND obj_description(sign.oid, 'pg_constraint') = nspname || '.' || relname
    )
    FROM pg_class AS class JOIN pg_namespace AS space ON space.oid = relnamespace WHERE nspname = ANY(%s)
"""
FOLLOWERS = """
    SELECT DISTINCT conrelid::regclass::text FROM pg_constraint
    WHERE contype = 'f' AND confrelid = ANY(%s::oid[]) AND confdeltype NOT IN ('a', 'r') ORDER BY 1
"""
COLUMNS = """
    SELECT attname, format_type(atttypid, atttypmod), attnotnull FROM pg_attribute
    WHERE attrelid = %s::regclass AND attnum > 0 AND NOT attisdropped
"""
KEY = f"""
    SELECT conname, contype = 'p', ARRAY(
        SELECT attname::text FROM unnest(conkey) WITH ORDINALITY AS part(attnum, place)
        JOIN pg_attribute USING (attnum) WHERE attrelid = conrelid ORDER BY place
    )
    FROM pg_constraint WHERE conrelid = %s::regclass AND obj_description(oid, 'pg_constraint') = '{KEY_SIGN}'
"""


@dataclass(frozen=True)
class _Table:
    source: str  # quoted, in the warehouse
    name: Name  # on the server
    description: str | None
    columns: list[list[str]]  # each one's name, type on the server, and comment
    key: list[str]
    is_key_whole: bool  # it has no NULL, so it can be a primary key

    @property
    def sql(self) -> Identifier:
        return Identifier(*self.name)


@dataclass(frozen=True)
class Published:
    database: str
    schemas: list[str]
    tables: int
    rows: int


def publish(warehouse: Reader, url: str, progress: Progress, prefix: str = "") -> Published:
    """Copy the warehouse to PostgreSQL.

    `prefix` goes before each schema's name, so that one database can hold several projects.
    """
    schemas = [prefix + schema for schema in SCHEMAS]
    if max(len(schema.encode()) for schema in schemas) > LONGEST_NAME or re.search(r"^pg_|[\x00-\x1f]", prefix):
        raise UsageError("PostgreSQL can't have a schema with that prefix. Choose a short one, such as snake_.")
    tables, rows = _tables(warehouse, prefix), 0
    progress.stage("Connecting")
    with one_transaction(url) as server, scratch_folder() as scratch:
        server.execute("SET LOCAL search_path = pg_catalog; SET CONSTRAINTS ALL DEFERRED")
        server.execute("SELECT pg_advisory_xact_lock(%s)", [ONE_AT_A_TIME])
        server.execute("SET LOCAL lock_timeout = '60s'")
        ours = _our_tables(server, schemas, tables)
        present = {name for (name,) in server.execute("SELECT nspname FROM pg_namespace")}
        # Even IF NOT EXISTS would need the right to create one.
        for schema in (schema for schema in schemas if schema not in present):
            server.execute(SQL("CREATE SCHEMA {}").format(Identifier(schema)))
        # A table that this warehouse lacks is emptied too, or it would be of another build.
        for name in ours:
            server.execute(SQL("DELETE FROM ONLY {}").format(Identifier(*name)))
        progress.stage("Copying tables", len(tables))
        for table in tables:
            if table.name not in ours:
                _create(server, table)
            _reshape(server, table)
            rows += _fill(server, table, warehouse, scratch / "rows.csv")
            progress.step()
        return Published(f"{server.info.dbname} on {server.info.host}", schemas, len(tables), rows)


def _tables(warehouse: Reader, prefix: str) -> list[_Table]:
    """Return the tables to copy: those that the build made, and not those that the user has added to the file."""
    keys = {(row["schema_name"], row["table_name"]): row["key"] for row in warehouse.catalog()}
    layouts, tables = described(warehouse.connection), []
    for row in warehouse.rows(f"FROM {CATALOG}.{meta.TABLES.name} ORDER BY ALL"):
        schema, name = row["schema_name"], row["table_name"]
        if schema in SCHEMAS and f"{schema}.{name}" not in LEFT_BEHIND and (layout := layouts.get(f"{schema}.{name}")):
            source = identifier(CATALOG, schema, name)
            columns = [[column, TYPES.get(kind, "text"), comment] for column, kind, comment in layout["columns"]]
            names, key = [column[0] for column in columns], (keys.get((schema, name)) or "").split(", ")
            if long := [each for each in (name, *names) if len(each.encode()) > LONGEST_NAME]:
                raise UsageError(f"PostgreSQL would cut the name {long[0]}, of {schema}.{name}. Shorten it.")
            key = key if {*key} <= {*names} else []
            has_null = " OR ".join(f"{identifier(column)} IS NULL" for column in key) or "false"
            is_whole = not warehouse.rows(f"SELECT 1 FROM {source} WHERE {has_null} LIMIT 1")
            tables.append(_Table(source, (prefix + schema, name), layout["description"], columns, key, is_whole))
    return tables


def _our_tables(server: Server, schemas: list[str], tables: list[_Table]) -> dict[Name, int]:
    """Return the tables that were published before, and refuse if publishing would change any other."""
    existing = server.execute(EXISTING, [schemas]).fetchall()
    ours = {(schema, name): oid for schema, name, oid, is_ours in sorted(existing) if is_ours}
    theirs = {(schema, name) for schema, name, *_ in existing} - ours.keys()
    if clashes := [".".join(table.name) for table in tables if table.name in theirs]:
        raise PublishError(
            f"The database has {listing(clashes)}, which broodyear did not make but would replace. Rename it, or "
            f"publish to other schemas with --prefix. {UNCHANGED}"
        )
    if followers := [name for (name,) in server.execute(FOLLOWERS, [list(ours.values())])]:
        raise PublishError(
            f"Refilling the tables would change {listing(followers)}, through a foreign key with ON DELETE. Drop that "
            f"key, or make it DEFERRABLE with no action. {UNCHANGED}"
        )
    return ours


def _names(columns: list[str]) -> Composable:
    return SQL(", ").join(map(Identifier, columns))


def _create(server: Server, table: _Table) -> None:
    columns = SQL(", ").join(SQL("{} {}").format(Identifier(name), SQL(kind)) for name, kind, _ in table.columns)
    server.execute(
        SQL("CREATE TABLE {0} ({1}, CONSTRAINT {2} CHECK (true)); COMMENT ON CONSTRAINT {2} ON {0} IS {3}").format(
            table.sql, columns, Identifier(SIGN), Literal(".".join(table.name))
        )
    )


def _reshape(server: Server, table: _Table) -> None:
    """Bring an empty table's columns, key and comments up to date. Only a real change locks readers out.

    A column that the warehouse no longer has stays, as NULL, since a view may use it.
    """

    def alter(change: str, *parts: Composable) -> None:
        server.execute(SQL("ALTER TABLE {} " + change).format(table.sql, *parts))

    quoted = [table.sql.as_string(server)]
    has = {name: (kind, is_required) for name, kind, is_required in server.execute(COLUMNS, quoted)}
    for name, kind, _ in table.columns:
        if name not in has:
            alter("ADD COLUMN {} {}", Identifier(name), SQL(kind))
        elif has[name][0] != kind:
            alter("ALTER COLUMN {} TYPE {} USING NULL", Identifier(name), SQL(kind))
    old, is_primary, old_key = server.execute(KEY, quoted).fetchone() or (None, False, [])
    if old_key != table.key or (is_primary and not table.is_key_whole):
        if old:
            alter("DROP CONSTRAINT {}", Identifier(old))
        for name in (name for name in old_key if has[name][1]):
            alter("ALTER COLUMN {} DROP NOT NULL", Identifier(name))
        if table.key:
            own = Identifier(f"broodyear_{table.name[1]}")
            alter(
                "ADD CONSTRAINT {} " + ("PRIMARY KEY" if table.is_key_whole else "UNIQUE") + " ({})",
                own,
                _names(table.key),
            )
            server.execute(SQL("COMMENT ON CONSTRAINT {} ON {} IS {}").format(own, table.sql, Literal(KEY_SIGN)))
    comments = [SQL("COMMENT ON TABLE {} IS {}").format(table.sql, Literal(table.description))]
    for name, _, text in table.columns:
        comments.append(SQL("COMMENT ON COLUMN {} IS {}").format(Identifier(*table.name, name), Literal(text)))
    server.execute(SQL("; ").join(comments))


def _fill(server: Server, table: _Table, warehouse: Reader, file: Path) -> int:
    """Copy a table's rows, by way of a CSV file.

    Every value in it is quoted, so that no text can be taken for NULL or for the end of the data.
    """
    with explained():
        [(count,)] = warehouse.connection.execute(
            f"COPY {table.source} TO {literal(file)} (FORMAT csv, HEADER false, FORCE_QUOTE *)"
        ).fetchall()
    statement = SQL("COPY {} ({}) FROM STDIN (FORMAT csv)").format(table.sql, _names([c[0] for c in table.columns]))
    with server.cursor().copy(statement) as copy, file.open("rb") as stream:
        while block := stream.read(2**20):
            copy.write(block)
    return int(count)
