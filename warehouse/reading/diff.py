"""What changed between two warehouses: status, spawners, risks, recruits, settings, corrections and input rows."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from broodyear.schema.catalog import INPUT_TABLES
from broodyear.schema.inputs import SOURCE_COLUMNS, InputTable
from broodyear.warehouse.database import identifier, literal
from broodyear.warehouse.history import earlier_warehouses, place_in_history
from broodyear.warehouse.reading.reader import Reader
from broodyear.warehouse.reading.status import status_of

Row = dict[str, Any]

# A risk has moved when the change is over this many standard errors of a difference: 95% of chance changes are smaller.
STANDARD_ERRORS = 2
SOURCE = [column.name for column in SOURCE_COLUMNS]

STATUS = (
    *("last_year", "natural_spawners", "percent_change", "risk_25_years", "risk_100_years"),
    *("lowest_risk", "highest_risk", "data_flags"),
    *("goal_year", "goal_lower", "goal_outcome", "run_year", "run", "allowed_catch"),
)
HEADLINE = ("method", "risk_25_years", "risk_100_years")
SPAWNERS = """
    SELECT population, year, a.natural_spawners AS old, b.natural_spawners AS new,
        a.hatchery_spawners AS old_hatchery, b.hatchery_spawners AS new_hatchery,
        (SELECT avg(natural_spawners) FROM core.spawners AS earlier
            WHERE earlier.population = b.population AND earlier.year BETWEEN b.year - 5 AND b.year - 1) AS earlier_mean
    FROM old.core.spawners a FULL JOIN core.spawners b USING (population, year)
    WHERE (old IS NULL) <> (new IS NULL) OR abs(new - old) > 1e-9 * old
        OR (old_hatchery IS NULL) <> (new_hatchery IS NULL) OR abs(new_hatchery - old_hatchery) > 1e-9 * old_hatchery
    ORDER BY old IS NOT NULL, year DESC, population
"""
RECRUITS = """
    SELECT population, brood_year, a.recruits AS old, b.recruits AS new,
        coalesce(a.is_usable, false) AS was_usable, coalesce(b.is_usable, false) AS is_usable
    FROM old.core.recruits a FULL JOIN core.recruits b USING (population, brood_year)
    WHERE (old IS NULL) <> (new IS NULL) OR abs(new - old) > 1e-9 * old OR was_usable <> coalesce(b.is_usable, false)
    ORDER BY ALL
"""
RISKS = f"""
    SELECT unnest(case_), a.probability AS old, b.probability AS new,
        sqrt(coalesce(a.mc_error, 0) ^ 2 + coalesce(b.mc_error, 0) ^ 2) AS mc_error,
        a.persistence_category AS old_category, b.persistence_category AS new_category, b.data_flags
    FROM (SELECT struct_pack(population, method, model, rrs, scenario) AS case_, * FROM old.results.extinction_risk) a
    FULL JOIN (SELECT struct_pack(population, method, model, rrs, scenario) AS case_, *
        FROM results.extinction_risk) b USING (case_)
    WHERE (old IS NULL) <> (new IS NULL) OR old_category IS DISTINCT FROM new_category
        OR abs(new - old) > {STANDARD_ERRORS} * sqrt(coalesce(a.mc_error, 0) ^ 2 + coalesce(b.mc_error, 0) ^ 2)
    ORDER BY ALL
"""


def previous_build(warehouse: Reader) -> Path | None:
    """Return the newest warehouse in history/ that is older than this one."""
    own = place_in_history(warehouse.path, warehouse.rows("FROM meta.build")[0]["built_at"])
    return next((path for path in reversed(earlier_warehouses(warehouse.path.parent)) if path.name < own.name), None)


def compare(new: Reader, earlier: Path | None) -> Row:
    """Return the changes from an earlier warehouse. With none, there are none."""
    changes: Row = {"old": None, "new": _about(new)}
    changes |= {name: [] for name in ("status", "spawners", "risks", "recruits", "settings", "corrections", "inputs")}
    if earlier is None:
        return changes
    if earlier.resolve() in (new.path.resolve(), new.path.resolve().parent):
        return changes | {"old": changes["new"]}
    with Reader(earlier) as old:
        changes |= {"old": _about(old), "settings": list(_changed_settings(old.settings(), new.settings(), ""))}
        changes |= {"status": list(_changed_status(old, new)), "corrections": _changed_corrections(old, new)}
    headlines = {row["population"]: {name: row[name] for name in HEADLINE} for row in status_of(new)}
    new.rows(f"ATTACH {literal(old.path)} AS old (READ_ONLY)")
    changes["inputs"] = list(_changed_inputs(new))
    risks = [row | {"headline": headlines.get(row["population"])} for row in new.rows(RISKS)]
    return changes | {"spawners": new.rows(SPAWNERS), "recruits": new.rows(RECRUITS), "risks": risks}


def _about(warehouse: Reader) -> Row:
    [build] = warehouse.rows("FROM meta.build")
    return {
        "path": str(warehouse.path),
        "built_at": f"{build['built_at']:%Y-%m-%d %H:%M:%S}",
        "version": build["version"],
    }


def _changed_status(old: Reader, new: Reader) -> Iterator[Row]:
    """Yield each population whose status differs, with all of it before and after.

    Those whose risk moved most come first.
    """

    def status(warehouse: Reader) -> dict[str, Row]:
        return {row["population"]: {name: row[name] for name in STATUS} for row in status_of(warehouse)}

    def moved(name: str) -> float:
        was, now = (side.get(name, {}).get("risk_100_years") for side in (before, after))
        return 0.0 if was is None or now is None else abs(now - was)

    before, after = status(old), status(new)
    for name in sorted(before.keys() | after.keys(), key=lambda name: (-moved(name), name)):
        if before.get(name) != after.get(name):
            yield {"population": name, "old": before.get(name), "new": after.get(name)}


def _changed_corrections(old: Reader, new: Reader) -> list[Row]:
    """Return the corrections that are new, and those that are withdrawn. One that has only moved is neither."""

    def by_effect(warehouse: Reader) -> dict[tuple[Any, ...], Row]:
        effect = ("table_name", "action", "record", "column", "old_value", "new_value", "reason")
        rows = warehouse.rows("FROM meta.corrections ORDER BY correction, file, sheet, row")
        return {tuple(row[name] for name in effect): row for row in rows}

    before, after = by_effect(old), by_effect(new)
    sides = (("new", after, before), ("withdrawn", before, after))
    return [row | {"change": word} for word, here, there in sides for key, row in here.items() if key not in there]


def _changed_settings(old: Row, new: Row, prefix: str) -> Iterator[Row]:
    # Rows given in the settings are compared as inputs, and corrections by what they did.
    for key in sorted((old.keys() | new.keys()) - {"rows", "corrections"}):
        if isinstance(old.get(key), dict) and isinstance(new.get(key), dict):
            yield from _changed_settings(old[key], new[key], f"{prefix}{key}.")
        elif old.get(key) != new.get(key):
            yield {"setting": prefix + key, "old": old.get(key), "new": new.get(key)}


def _changed_inputs(warehouse: Reader) -> Iterator[Row]:
    listed = warehouse.rows(
        "SELECT database_name, table_name, column_name FROM duckdb_columns() WHERE schema_name = 'raw'"
    )
    for table in INPUT_TABLES.values():
        columns = [row for row in listed if row["table_name"] == table.stem]
        databases = {row["database_name"] for row in columns}
        if any(warehouse.rows(f"SELECT 1 FROM {database}.{table.name} LIMIT 1") for database in databases):
            yield from _changed_rows(warehouse, table, columns)


def _changed_rows(warehouse: Reader, table: InputTable, listed: list[Row]) -> Iterator[Row]:
    """Return the input rows that changed.

    Rows are matched by their values and then by their key, so moving one within or between files is no change.
    """
    columns = list(dict.fromkeys(row["column_name"] for row in listed if row["column_name"] not in SOURCE))

    def side(database: str) -> str:
        """Return the table in one warehouse, with NULL for what its version lacks."""
        has = {row["column_name"] for row in listed if row["database_name"] == database}
        values = ", ".join(
            f"{identifier(name) if name in has else 'NULL'} AS {identifier(name)}" for name in (*columns, *SOURCE)
        )
        return f"(SELECT {values} {f'FROM {database}.{table.name}' if has else 'WHERE false'})"

    names = ", ".join(map(identifier, columns))

    def only_in(here: str, there: str) -> list[Row]:
        same = " AND ".join(f"a.{identifier(name)} IS NOT DISTINCT FROM b.{identifier(name)}" for name in columns)
        return warehouse.rows(
            f"""
            WITH extra AS (
                SELECT *, count(*) AS _count FROM (SELECT {names} FROM {side(here)} EXCEPT ALL SELECT {names}
                FROM {side(there)}) GROUP BY ALL
            )
            SELECT a.* FROM {side(here)} a JOIN extra b ON {same}
            QUALIFY row_number() OVER (PARTITION BY b ORDER BY a.source_file DESC, a.source_row DESC) <= b._count
            ORDER BY a.source_file, a.source_sheet, a.source_row
            """
        )

    def change(kind: str, old: Row | None, new: Row | None) -> Row:
        row = new or old or {}
        identity = table.key or [name for name in columns if name in (*table.required, "population", "fishery")]
        shown = [name for name in columns if name not in identity and (old or {}).get(name) != (new or {}).get(name)]
        return {
            "table": table.stem,
            "change": kind,
            **{name.removeprefix("source_"): row[name] for name in SOURCE},
            "key": {name: row[name] for name in identity if row[name] is not None},
            "old": old and {name: old[name] for name in shown},
            "new": new and {name: new[name] for name in shown},
        }

    removed: dict[Any, list[Row]] = {}
    for row in only_in("old", "warehouse"):
        removed.setdefault(tuple(row[name] for name in table.key or SOURCE), []).append(row)
    for row in only_in("warehouse", "old"):
        twins = removed.get(tuple(row[name] for name in table.key or SOURCE))
        yield change("changed", twins.pop(0), row) if twins else change("added", None, row)
    yield from (change("removed", row, None) for rows in removed.values() for row in rows)
