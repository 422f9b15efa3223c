"""Reuses an analysis's results from the previous warehouse, task by task.

meta.tasks records a hash of all that each task was given, and where its rows are, with their hash. Rows that someone
has since edited no longer match, and are worked out again.
"""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import duckdb
import polars as pl

from ..analysis.contract import Analysis, Result, Task
from ..schema.errors import Finding
from ..schema.meta import TASKS
from .database import Connection
from .fingerprint import code_fingerprint, digest


def frame_digest(frame: pl.DataFrame) -> str:
    rows = frame.hash_rows().to_numpy().tobytes()
    return hashlib.sha256(str(frame.schema).encode() + rows).hexdigest()[:32]


def task_fingerprints(analysis: Analysis, tasks: Sequence[Task]) -> list[str]:
    common = digest(code_fingerprint(), analysis.name, vars(tasks[0].settings)) if tasks else None
    # A table that is not by population is one object in all tasks.
    frames = {id(frame): frame for task in tasks for frame in task.tables.values()}
    hashes = {key: frame_digest(frame) for key, frame in frames.items()}
    return [digest(common, t.population, t.part, [hashes[id(frame)] for frame in t.tables.values()]) for t in tasks]


def describe(result: Result, offsets: dict[str, int]) -> str:
    """The record of a result whose rows are about to be appended. `offsets` has each table's rows so far, and grows."""
    places = {}
    for name, frame in sorted(result.tables.items()):
        places[name] = [offsets[name], len(frame), frame_digest(frame)]
        offsets[name] += len(frame)
    return json.dumps({"tables": places, "findings": list(map(vars, result.findings)), "skipped": result.skipped})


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
            rows = self._connection.table(name).filter(f"rowid >= {first:d} AND rowid < {end:d}").pl()
            for key, (start, count, expected) in places.items():
                results[key].tables[name] = frame = rows.slice(start - first, count)
                if frame_digest(frame) != expected:
                    damaged.add(key)
        return {key: result for key, result in results.items() if key not in damaged}
