"""Reuses an analysis's results from the previous warehouse, task by task.

meta.tasks records a hash of all that each task was given, and where its rows are, with their hash. Rows that someone
has since edited no longer match, and are worked out again.
"""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import duckdb
import polars as pl

from broodyear.analysis.contract import Analysis, Result
from broodyear.analysis.runner import Unit
from broodyear.schema.errors import Finding
from broodyear.schema.meta import TASKS
from broodyear.schema.settings import Settings
from broodyear.warehouse.building.reusing.fingerprint import code_fingerprint, digest, rows_hash
from broodyear.warehouse.database import Connection


def frame_digests(frame: pl.DataFrame, slices: Iterable[tuple[int, int]]) -> list[str]:
    """Return a hash of each slice, given as its first row and its length."""
    layout, rows = str(frame.schema).encode(), frame.hash_rows().to_numpy()
    return [hashlib.sha256(layout + rows[start : start + n].tobytes()).hexdigest()[:32] for start, n in slices]


class TaskRecords:
    """Hashes of the tables that tasks read, and of the rows that they have written so far, and where those are."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._rows: Counter[str] = Counter()
        # By table and then population. None stands for rows that may concern any.
        self._hashes: dict[str, dict[str | None, list[str]]] = defaultdict(lambda: defaultdict(list))

    def record(self, unit: Unit, result: Result, known: Mapping[str, str]) -> str:
        """Enter a result whose rows are about to be appended, and return its entry for meta.tasks.

        `known` has its tables' hashes, if it is reused.
        """
        places = {}
        for name, frame in sorted(result.tables.items()):
            found = known.get(name) or frame_digests(frame, [(0, len(frame))])[0]
            places[name] = [self._rows[name], len(frame), found]
            self._rows[name] += len(frame)
            for population in unit.populations if unit.populations and "population" in frame.columns else [None]:
                self._hashes[name][population].append(found)
        return json.dumps({"tables": places, "findings": list(map(vars, result.findings)), "skipped": result.skipped})

    def fingerprints(self, analysis: Analysis, units: Sequence[Unit], settings: Settings) -> list[str]:
        """Return a hash of all that each unit's task depends on.

        No table has to be read for work that is then reused.
        """
        declared = {name: getattr(settings, name) for name in ("seed", *analysis.settings)}
        common = digest(code_fingerprint(), analysis.name, declared)
        for name in analysis.all_reads:
            if not name.startswith("results.") and name not in self._hashes:
                self._enter_table(name)

        def upstream(name: str, unit: Unit) -> list[list[str]]:
            known = self._hashes[name]
            return [known.get(key, []) for key in (None, *unit.populations)] if unit.populations else [*known.values()]

        return [
            digest(common, unit.populations, unit.part, [upstream(name, unit) for name in analysis.all_reads])
            for unit in units
        ]

    def _enter_table(self, name: str) -> None:
        columns = self._connection.table(name).columns
        group = "population" if "population" in columns else "NULL"
        self._hashes[name][None].append(digest(columns))
        sql = f"SELECT {group}, {rows_hash(columns)} FROM {name} GROUP BY 1 ORDER BY 1"
        for population, found in self._connection.execute(sql).fetchall():
            self._hashes[name][population].append(found)


class PreviousResults:
    def __init__(self, connection: Connection | None) -> None:
        self._connection = connection
        self._records: dict[str, str] = {}
        if connection:
            with suppress(duckdb.Error):
                self._records = dict(connection.execute(f"SELECT fingerprint, outcome FROM {TASKS.name}").fetchall())

    def fetch(self, fingerprints: Sequence[str]) -> dict[str, Result]:
        """Return those of the results that the previous warehouse still has whole."""
        try:
            return self._fetch({key: json.loads(self._records[key]) for key in fingerprints if key in self._records})
        except duckdb.Error:
            return {}

    def hashes(self, fingerprint: str) -> dict[str, str]:
        """Return the stored hash of each of a result's tables."""
        return {name: place[2] for name, place in json.loads(self._records[fingerprint])["tables"].items()}

    def _fetch(self, records: dict[str, Any]) -> dict[str, Result]:
        results = {
            key: Result({}, [Finding(**f) for f in record["findings"]], [(p, why) for p, why in record["skipped"]])
            for key, record in records.items()
        }
        damaged = set()
        for name in {name for record in records.values() for name in record["tables"]}:
            places = {key: record["tables"][name] for key, record in records.items() if name in record["tables"]}
            first = min(start for start, _, _ in places.values())
            end = max(start + count for start, count, _ in places.values())
            assert self._connection
            rows = pl.DataFrame(self._connection.table(name).filter(f"rowid >= {first:d} AND rowid < {end:d}"))
            found = frame_digests(rows, ((start - first, count) for start, count, _ in places.values()))
            for (key, (start, count, expected)), actual in zip(places.items(), found, strict=True):
                results[key].tables[name] = rows.slice(start - first, count)
                if actual != expected:
                    damaged.add(key)
        return {key: result for key, result in results.items() if key not in damaged}
