"""Lets a warehouse from another version of broodyear answer this one's queries, without writing to it.

Tables that it lacks appear empty, and columns that it lacks appear as NULL. Settings that it lacks have their defaults.
"""

from typing import Any

from ..building.fingerprint import code_fingerprint
from ..cache import recall, remember
from ..database import CATALOG, Connection, described, identifier

# The catalog that every connection has besides the file's.
STAND_INS = "memory"
# Settings that were added with a default other than what was done before them.
FORMER_SETTINGS = {
    "pva": {"start_from": "natural"},
    "viability": {"start_from": "equilibrium"},
    "outlook": {"enabled": False},
}


def current_layout() -> dict[str, Any]:
    """The description, columns and key of each table that this version builds."""
    name = f"layouts/{code_fingerprint()}"
    if (layout := recall(name)) is None:
        from ..building.catalog import declared_layout

        remember(name, layout := declared_layout())
    return layout


def add_stand_ins(connection: Connection) -> list[str]:
    """Make a view for each table that is missing or lacks columns, and return their names."""
    present, views = described(connection), {}
    for name, table in current_layout().items():
        has = {column for column, _, _ in present[name]["columns"]} if name in present else set()
        if added := [
            f"NULL::{kind} AS {identifier(column)}" for column, kind, _ in table["columns"] if column not in has
        ]:
            views[name] = (
                f"SELECT *, {', '.join(added)} FROM {CATALOG}.{name}" if has else f"SELECT {', '.join(added)} LIMIT 0"
            )
    for name, sql in views.items():
        connection.execute(f"CREATE SCHEMA IF NOT EXISTS {STAND_INS}.{name.partition('.')[0]}")
        connection.execute(f"CREATE VIEW {STAND_INS}.{name} AS {sql}")
    return list(views)


def completed_settings(stored: dict[str, Any]) -> dict[str, Any]:
    from ...schema.settings import Settings
    from ...schema.settings.parse import with_defaults

    return with_defaults(Settings, stored | {name: was | stored.get(name, {}) for name, was in FORMER_SETTINGS.items()})
