"""Lets a warehouse from another version of broodyear answer this one's queries, without writing to it.

Tables that it lacks appear empty, and columns that it lacks appear as NULL. Settings that it lacks have their defaults.
"""

from typing import Any

from broodyear.warehouse.building.reusing.fingerprint import code_fingerprint
from broodyear.warehouse.cache import recall, remember
from broodyear.warehouse.database import CATALOG, Connection, described, identifier, transaction

# The catalog that every connection has besides the file's.
STAND_INS = "memory"
# Settings that were added with a default other than what was done before them.
FORMER_SETTINGS: dict[str, Any] = {
    "max_blank_tag_share": 0.0,
    "pva": {"start_from": "natural"},
    "viability": {"start_from": "equilibrium"},
    "summary_statistics": {"preharvest_lambda": "spawners"},
    "viability_curves": {"adds_recruitment_error": False},
    "capm": {"carries_autocorrelation": False},
    "outlook": {"enabled": False},
    "ipm": {"catch_sd": 0.0},
}
# Columns that the analyses used to work out for themselves, by the rule of the time.
SPAWNED = f"FROM {CATALOG}.core.spawners s WHERE s.population = populations.population"
AGED = f"FROM {CATALOG}.core.age_composition a WHERE a.population = populations.population AND proportion > 0"
HAS_TWO_LINES = f"coalesce((SELECT bool_and(age = 2) {AGED}), species = 'pink', false)"
FISH = "greatest(natural_spawners, total_spawners)"
FORMER_COLUMNS = {
    "core.populations.lines": f"1 + {HAS_TWO_LINES}::INT",
    "core.populations.empty_line": f"""CASE
        WHEN {HAS_TWO_LINES} OR (NOT EXISTS ({AGED}) AND (SELECT count(*) {SPAWNED} AND {FISH} = 0) >= 3)
        THEN (SELECT 1 - min(year % 2) {SPAWNED} AND {FISH} > 0 HAVING count(DISTINCT year % 2) = 1 AND count(*) >= 3)
    END""",
}


def current_layout() -> dict[str, Any]:
    """Return the description, columns and key of each table that this version builds."""
    name = f"layouts/{code_fingerprint()}"
    if (layout := recall(name)) is None:
        from broodyear.warehouse.building.publishing.catalog import declared_layout

        remember(name, layout := declared_layout())
    return layout


def add_stand_ins(connection: Connection) -> list[str]:
    """Make a view for each table that is missing or lacks columns, and return their names."""
    present, views = described(connection), {}
    for name, table in current_layout().items():
        # The steps used to be in staging.
        home = name if name in present else name.replace("steps.", "staging.")
        has = {column for column, _, _ in present[home]["columns"]} if home in present else set()
        added = [
            f"({FORMER_COLUMNS.get(f'{name}.{column}', 'NULL') if has else 'NULL'})::{kind} AS {identifier(column)}"
            for column, kind, _ in table["columns"]
            if column not in has
        ]
        if added or home != name:
            if has:
                views[name] = f"SELECT {', '.join(['*', *added])} FROM {CATALOG}.{home}"
            else:
                views[name] = f"SELECT {', '.join(added)} LIMIT 0"
    with transaction(connection):
        for schema in {name.partition(".")[0] for name in views}:
            connection.execute(f"CREATE SCHEMA {STAND_INS}.{schema}")
        for name, sql in views.items():
            connection.execute(f"CREATE VIEW {STAND_INS}.{name} AS {sql}")
    return list(views)


def completed_settings(stored: dict[str, Any]) -> dict[str, Any]:
    from broodyear.schema.settings import Settings
    from broodyear.schema.settings.parse import with_defaults

    sections = {name: was | stored.get(name, {}) for name, was in FORMER_SETTINGS.items() if isinstance(was, dict)}
    return with_defaults(Settings, FORMER_SETTINGS | stored | sections)
