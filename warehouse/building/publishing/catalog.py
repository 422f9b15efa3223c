"""Which tables a build makes, with their keys, and meta.catalog."""

from collections.abc import Mapping
from typing import Any

from broodyear.schema import meta
from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.settings import Settings
from broodyear.schema.tables import Table
from broodyear.warehouse.building.modelling.rendering import Model
from broodyear.warehouse.building.modelling.transform import is_check, our_models
from broodyear.warehouse.database import (
    WAREHOUSE_FILE,
    Connection,
    catalog_rows,
    create,
    create_all,
    described,
    layout_of,
    relations,
    write_rows,
    writing,
)
from broodyear.warehouse.scratch import scratch_folder

Keys = Mapping[str, list[str]]


def _results_and_meta() -> list[Table]:
    from broodyear.analysis.registry import RESULT_TABLES

    return [*RESULT_TABLES.values(), *(table for table in vars(meta).values() if isinstance(table, Table))]


def our_tables(models: list[Model]) -> dict[str, list[str]]:
    """Return every table that a build makes, with its key if it has one."""
    keys: dict[str, list[str]] = {}
    for table in INPUT_TABLES.values():
        if not table.key or table.may_repeat_with:
            keys[table.name] = []
        elif table.joins_files:
            keys[table.name] = [*table.key, "source_file", "source_sheet"]
        else:
            keys[table.name] = list(table.key)
    return keys | {m.name: m.grain for m in models} | {table.name: list(table.key) for table in _results_and_meta()}


def write_catalog(connection: Connection, keys: Keys, theirs: set[tuple[str, str]]) -> None:
    """Write meta.tables and meta.catalog, which list themselves too. `theirs` are the user's own tables and views."""
    create(connection, meta.CATALOG)
    ours = sorted({*relations(connection), ("meta", "tables")} - theirs)
    write_rows(connection, meta.TABLES, ({"schema_name": schema, "table_name": name} for schema, name in ours))
    rows = catalog_rows(connection, keys)
    for row in rows:
        if (row["schema_name"], row["table_name"]) == ("meta", "catalog"):
            row["rows"] = len(rows)
    connection.execute(f"DROP TABLE {meta.CATALOG.name}")
    write_rows(connection, meta.CATALOG, rows)


def declared_layout() -> dict[str, Any]:
    """Return each of our tables as `described` gives it, and its key."""
    from broodyear.warehouse.building.loading.load import raw_table

    models, tables = our_models(Settings()), (*map(raw_table, INPUT_TABLES.values()), *_results_and_meta())
    with scratch_folder() as scratch, writing(scratch / WAREHOUSE_FILE) as connection:
        create_all(connection, {model.name: model.layout for model in models if not is_check(model)})
        create_all(connection, {table.name: layout_of(table) for table in tables})
        keys = our_tables(models)
        return {name: layout | {"key": keys.get(name, [])} for name, layout in described(connection).items()}
