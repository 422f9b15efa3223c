"""Reuses the stages before the analyses from the previous warehouse: reading and validating, and each SQL model.

meta.stages records a hash of all that a stage was given, and of each table that it made. A table that someone has
since edited no longer matches, and is made again.
"""

import json
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import duckdb

from broodyear.schema.meta import STAGES
from broodyear.schema.settings import Settings
from broodyear.warehouse.building.reusing.fingerprint import digest, rows_hash
from broodyear.warehouse.database import CATALOG, Connection, create_all, described, literal, write_rows

PREVIOUS = "previous"


class WatchedSettings:
    """A stand-in for the settings, which notes those that a stage looks at."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.seen: set[str] = set()

    def __getattr__(self, name: str) -> Any:
        # A method may look at any.
        self.seen.update([name] if name in Settings.model_fields else Settings.model_fields)
        return getattr(self._settings, name)


def recorded_stages(connection: Connection, catalog: str = CATALOG) -> dict[str, dict[str, Any]]:
    """Return each stage's fingerprint, tables and notes, or nothing if the warehouse has no such record."""
    with suppress(duckdb.Error):
        rows = connection.execute(f"SELECT stage, fingerprint, outcome FROM {catalog}.{STAGES.name}").fetchall()
        return {stage: {"fingerprint": fingerprint, **json.loads(outcome)} for stage, fingerprint, outcome in rows}
    return {}


class Stages:
    """The stages of the build that `connection` writes, and those of the `previous` warehouse."""

    def __init__(self, connection: Connection, previous: Path | None) -> None:
        self._connection = connection
        self._earlier: dict[str, dict[str, Any]] = {}
        self._records: list[tuple[str, str, dict[str, str], Any]] = []
        self._hashes: dict[str, str] = {}
        if previous:
            with suppress(duckdb.Error):
                connection.execute(f"ATTACH {literal(previous)} AS {PREVIOUS} (TYPE duckdb, READ_ONLY)")
                self._earlier = recorded_stages(connection, PREVIOUS)
        self._layouts = described(connection, PREVIOUS) if self._earlier else {}

    def fingerprint(self, *parts: Any, tables: Iterable[str]) -> str:
        """Return a hash of plain values, and of the contents of tables that earlier stages made."""
        return digest(*parts, [self._hashes[name] for name in tables])

    def reuse(self, stage: str, fingerprint: str, *, creates: bool = False) -> Any:
        """Copy a stage's rows and return its notes, or return None if it has to run. `creates` makes its tables too."""
        earlier = self._earlier.get(stage)
        if not earlier or earlier["fingerprint"] != fingerprint:
            return None
        tables = earlier["tables"]
        try:
            is_as_made = earlier["layouts"] == digest([self._layouts[name] for name in tables])
            if not is_as_made or any(self._hash(PREVIOUS, name) != known for name, known in tables.items()):
                return None
        except KeyError:
            return None
        if creates:
            create_all(self._connection, {name: self._layouts[name] for name in tables})
        for name in tables:
            self._connection.execute(f"INSERT INTO {name} FROM {PREVIOUS}.{name}")
        self._enter(stage, fingerprint, tables, earlier["notes"])
        return earlier["notes"]

    def record(self, stage: str, fingerprint: str, tables: list[str], notes: Any) -> None:
        """Enter a stage that has just run. `notes` is what `reuse` will return, as JSON."""
        self._enter(stage, fingerprint, {name: self._hash(CATALOG, name) for name in tables}, notes)

    def write(self) -> None:
        layouts, rows = described(self._connection), []
        for stage, fingerprint, tables, notes in self._records:
            outcome = {"tables": tables, "layouts": digest([layouts[name] for name in tables]), "notes": notes}
            rows.append({"stage": stage, "fingerprint": fingerprint, "outcome": json.dumps(outcome)})
        write_rows(self._connection, STAGES, rows)

    def _enter(self, stage: str, fingerprint: str, tables: dict[str, str], notes: Any) -> None:
        self._hashes |= tables
        self._records.append((stage, fingerprint, tables, notes))

    def _hash(self, catalog: str, name: str) -> str:
        """Return a hash of a table's columns, and of its rows in whatever order."""
        table = self._connection.table(f"{catalog}.{name}")
        rows = table.aggregate(rows_hash(table.columns)).fetchall()
        return digest(table.columns, list(map(str, table.types)), rows)
