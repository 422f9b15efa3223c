"""Reuses an analysis's results from the previous warehouse, task by task.

meta.tasks records a hash of all that each task was given, and where its rows are, with their hash. Rows that someone
has since edited no longer match, and are worked out again.
"""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import duckdb
import polars as pl

from ...analysis.contract import Analysis, Result, Task
from ...analysis.runner import Unit
from ...schema.errors import Finding
from ...schema.meta import TASKS
from ..database import Connection
from .fingerprint import code_fingerprint, digest


def frame_digest(frame: pl.DataFrame) -> str:
    rows = frame.hash_rows().to_numpy().tobytes()
    return hashlib.sha256(str(frame.schema).encode() + rows).hexdigest()[:32]


class Ledger:
    """The rows that this build's tasks have written so far: where they are, and their hashes."""

    def __init__(self) -> None:
        self._rows: Counter[str] = Counter()
        # By table and then population. None stands for rows that may concern any.
        self._hashes: dict[str, dict[str | None, list[str]]] = defaultdict(lambda: defaultdict(list))

    def record(self, unit: Unit, result: Result) -> str:
        """Enter a result whose rows are about to be appended, and return its entry for meta.tasks."""
        places = {}
        for name, frame in sorted(result.tables.items()):
            places[name] = [self._rows[name], len(frame), found := frame_digest(frame)]
            self._rows[name] += len(frame)
            for population in unit.populations if unit.populations and "population" in frame.columns else [None]:
                self._hashes[name][population].append(found)
        return json.dumps({"tables": places, "findings": list(map(vars, result.findings)), "skipped": result.skipped})

    def fingerprints(self, analysis: Analysis, units: Sequence[Unit], tasks: Sequence[Task]) -> list[str]:
        """A hash of all that each task depends on.

        The tasks need hold only the tables that are not results. Results are known by the hashes of those who wrote
        them, which spares reading millions of draws for work that is then reused.
        """
        common = digest(code_fingerprint(), analysis.name, vars(tasks[0].settings))
        # A table that is not by population is one object in all tasks.
        frames = {id(frame): frame for task in tasks for frame in task.tables.values()}
        hashes = {key: frame_digest(frame) for key, frame in frames.items()}

        def upstream(name: str, unit: Unit) -> list[list[str]]:
            written = self._hashes[name]
            return (
                [written.get(key, []) for key in (None, *unit.populations)]
                if unit.populations
                else list(written.values())
            )

        return [
            digest(
                common,
                unit.populations,
                unit.part,
                [
                    hashes[id(task.tables[name])] if name in task.tables else upstream(name, unit)
                    for name in analysis.all_reads
                ],
            )
            for unit, task in zip(units, tasks, strict=True)
        ]


class PreviousResults:
    def __init__(self, connection: Connection | None) -> None:
        self._connection = connection
        self._records: dict[str, str] = {}
        if connection:
            with suppress(duckdb.Error):
                self._records = dict(connection.execute(f"SELECT fingerprint, outcome FROM {TASKS.name}").fetchall())

    def fetch(self, fingerprints: Sequence[str]) -> dict[str, Result]:
        """Those of the results that the previous warehouse still has whole."""
        try:
            return self._fetch({key: json.loads(self._records[key]) for key in fingerprints if key in self._records})
        except duckdb.Error:
            return {}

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
            for key, (start, count, expected) in places.items():
                results[key].tables[name] = frame = rows.slice(start - first, count)
                if frame_digest(frame) != expected:
                    damaged.add(key)
        return {key: result for key, result in results.items() if key not in damaged}
