"""Runs today's models on an older warehouse's inputs, in memory, since its own steps recorded no arithmetic."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import duckdb

from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.inputs import YEAR_IN_DATE
from broodyear.warehouse.database import CATALOG, OFFLINE, fetch_dicts
from broodyear.warehouse.reading.reader import Reader

INTERVALS = "results.recruit_intervals"
# What `explain` reads besides the models' tables.
COPIED = (*(table.name for table in INPUT_TABLES.values()), "meta.corrections", INTERVALS)


def lacks_steps(warehouse: Reader) -> bool:
    """Return whether a warehouse lacks any table or column of today's steps."""
    return any(name.startswith(("staging.", "steps.")) for name in warehouse.stand_ins)


@contextmanager
def replayed(warehouse: Reader) -> Iterator[Callable[..., list[dict[str, Any]]]]:
    """Yield a function that queries the rebuilt tables, as `Reader.rows` does the stored ones."""
    from broodyear.schema.settings import Settings
    from broodyear.warehouse.building.modelling.transform import is_check, our_models, run_model
    from broodyear.warehouse.database import create_all

    models = [model for model in our_models(Settings.model_validate(warehouse.settings())) if not is_check(model)]
    with duckdb.connect(config={**OFFLINE}) as connection:
        connection.execute(f"ATTACH ':memory:' AS {CATALOG}; USE {CATALOG}; BEGIN")
        create_all(connection, {model.name: model.layout for model in models})
        for name in COPIED:
            # The stored intervals are those of the stored recruits, which today's may differ from.
            rows = warehouse.relation(f"FROM {name} WHERE {name != INTERVALS}")
            if YEAR_IN_DATE.name in rows.columns:
                rows = rows.project(f"* REPLACE (coalesce({YEAR_IN_DATE.name}, false) AS {YEAR_IN_DATE.name})")
            connection.register("incoming", rows.to_arrow_table())
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS {name.partition('.')[0]}")
            connection.execute(f"CREATE TABLE {name} AS FROM incoming")
        for model in models:
            run_model(connection, model)
        yield partial(fetch_dicts, connection)
