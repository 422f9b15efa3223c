"""The tables that describe a build."""

from .tables import POPULATION, Column, Table, integer, text

# Raised whenever a warehouse of the previous version would need a migration to be read or rebuilt.
# New tables and columns need none: see warehouse/reading/older.py.
FORMAT_VERSION = 1
OUR_SCHEMAS = ("raw", "staging", "steps", "core", "results", "meta")

FINDINGS = Table(
    "meta.findings",
    "What the build noticed, filled in or left out",
    (
        text("severity", "warning: worth checking; info: a record of what was done. Errors stop the build"),
        text("file", "File concerned, if there is one"),
        integer("row", "Row of that file"),
        text("column", "Column of that file"),
        text("message", "What was found, and what to do about it"),
        text("sheet", "Sheet of that file, if it is a workbook"),
        POPULATION.but(description="Population concerned, if there is one"),
    ),
)

SKIPPED = Table(
    "meta.skipped",
    "Analyses that could not run for a population",
    (POPULATION, text("analysis", "Name of the analysis"), text("reason", "Why it did not run")),
    key=("population", "analysis", "reason"),
)

BUILD = Table(
    "meta.build",
    "One row: how this warehouse was made",
    (
        Column("built_at", "TIMESTAMP", "When, in UTC"),
        text("version", "Version of broodyear"),
        integer("format_version", "Version of the warehouse's layout"),
        Column("settings", "JSON", "Every setting, defaults included"),
        integer("seed", "Seed of all random numbers"),
        Column("input_files", "JSON", "SHA-256 hash of each input file, by its path in the project"),
        text("example", "Name of the example, if `broodyear demo` made this warehouse"),
        text("code", "Hash of the code and the libraries that made it"),
    ),
)

SOURCES = Table(
    "meta.sources",
    "Which file fed which raw table",
    (
        text("file", "Path in the project"),
        text("table_name", "Raw table that it fed"),
        text("layout", "How it was read: standard, mapped, or the name of an agency's layout"),
        integer("row_count", "Rows that it gave"),
    ),
    key=("file", "table_name", "layout"),
)

TABLES = Table(
    "meta.tables",
    "The tables and views that this build made. The next build replaces these, and keeps everything else",
    (text("schema_name", "Schema"), text("table_name", "Table or view")),
    key=("schema_name", "table_name"),
)

CATALOG = Table(
    "meta.catalog",
    "Every table and view in the warehouse when it was built",
    (
        *TABLES.columns,
        text("description", "What it holds"),
        text("key", "The columns that tell its rows apart, with commas between. NULL if rows may repeat"),
        integer("rows", "Its number of rows. NULL for a view"),
    ),
    key=TABLES.key,
)

TASKS = Table(
    "meta.tasks",
    "Each piece of analysis, recorded so that the next build can reuse it. The last two columns are for "
    "broodyear alone",
    (
        text("analysis", "Name of the analysis"),
        POPULATION.but(description="Name of the population; NULL for a group of them, or the whole project"),
        text("fingerprint", "Hash of the task's rows, settings and code"),
        Column("outcome", "JSON", "Where its results are, and what it noted"),
    ),
)

STAGES = Table(
    "meta.stages",
    "Each stage before the analyses, recorded so that the next build can reuse it. For broodyear alone",
    (
        text("stage", "inputs, or the name of a model"),
        text("fingerprint", "Hash of the stage's inputs, settings and code"),
        Column("outcome", "JSON", "Hashes of the tables that it made, and what it noted"),
    ),
    key=("stage",),
)
