"""Runs the analyses on a scratch warehouse, and writes their tables into it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import polars as pl

from ..analysis.contract import Analysis
from ..analysis.registry import ANALYSES, RESULT_TABLES
from ..analysis.runner import Executor, Unit, tasks_for, units_of
from ..schema.errors import Finding
from ..schema.meta import TASKS
from ..schema.settings import Settings
from .database import Connection, append, create, write_rows
from .progress import Progress
from .reuse import PreviousResults, describe, task_fingerprints

# To bound memory, populations are read, analysed and written in batches: so many for each task that can run at once.
BATCH_PER_WORKER = 48


@dataclass
class Analysed:
    findings: list[Finding] = field(default_factory=list)
    skipped: list[dict[str, str | None]] = field(default_factory=list)
    tasks_run: int = 0
    tasks_reused: int = 0


def run_analyses(
    connection: Connection, previous: Connection | None, settings: Settings, executor: Executor, progress: Progress
) -> Analysed:
    """Fill every results table, reusing what can be from the `previous` warehouse."""
    for table in RESULT_TABLES.values():
        create(connection, table)
    populations = _read(connection, "core.populations", None)
    earlier, done, records = PreviousResults(previous), Analysed(), []
    offsets: dict[str, int] = defaultdict(int)
    for analysis in (analysis for analysis in ANALYSES if analysis.is_enabled(settings)):
        units = units_of(analysis, settings, populations)
        progress.stage(analysis.title, len(units) if len(units) > 1 else None)
        for batch in _batches(units, BATCH_PER_WORKER * executor.width):
            names = [name for unit in batch for name in unit.populations or ()] or None
            tasks = tasks_for(
                analysis, batch, {name: _read(connection, name, names) for name in analysis.all_reads}, settings
            )
            keys = task_fingerprints(analysis, tasks)
            reused = earlier.fetch(keys)
            fresh = executor.run(analysis, [task for task, key in zip(tasks, keys, strict=True) if key not in reused])
            frames = defaultdict(list)
            for task, key in zip(tasks, keys, strict=True):
                result = reused[key] if key in reused else next(fresh)
                for name, frame in result.tables.items():
                    frames[name].append(frame)
                records.append(
                    {
                        "analysis": analysis.name,
                        "population": task.population,
                        "fingerprint": key,
                        "outcome": describe(result, offsets),
                    }
                )
                done.findings += result.findings
                done.skipped += [
                    {"population": p, "analysis": analysis.name, "reason": why} for p, why in result.skipped
                ]
                progress.step()
            _write(connection, analysis, frames)
            done.tasks_reused += len(reused)
            done.tasks_run += len(tasks) - len(reused)
    # The parts of one population's work may each give the same reason.
    done.skipped = list({tuple(row.values()): row for row in done.skipped}.values())
    write_rows(connection, TASKS, records)
    return done


def _batches(units: Sequence[Unit], size: int) -> Iterator[list[Unit]]:
    batch: list[Unit] = []
    weight = 0
    for unit in units:
        if batch and weight + len(unit.populations or ()) > size:
            yield batch
            batch, weight = [], 0
        batch.append(unit)
        weight += len(unit.populations or ())
    if batch:
        yield batch


def _read(connection: Connection, name: str, populations: list[str] | None) -> pl.DataFrame:
    rows = connection.table(name)
    if populations and "population" in rows.columns:
        # The range lets DuckDB pass over most of a large table.
        chosen = "population BETWEEN $1 AND $2 AND list_contains($3, population)"
        sql, values = f"FROM {name} WHERE {chosen}", [min(populations), max(populations), populations]
    else:
        sql, values = f"FROM {name}", []
    # Core tables are sorted here, so that no analysis can depend on the order of a file's rows. Results tables are
    # read as they were written.
    return connection.execute(sql if name in RESULT_TABLES else f"{sql} ORDER BY ALL", values).pl()


def _write(connection: Connection, analysis: Analysis, frames: dict[str, list[pl.DataFrame]]) -> None:
    declared = {table.name: table for table in analysis.returns}
    for name, pieces in frames.items():
        append(connection, declared[name], pl.concat(pieces, rechunk=True))
