"""Runs the analyses on a scratch warehouse, and writes their tables into it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

import polars as pl
from numba.core import event

from broodyear.analysis.contract import Analysis
from broodyear.analysis.registry import ANALYSES, RESULT_TABLES
from broodyear.analysis.runner import Executor, Unit, tasks_for, units_of
from broodyear.schema.errors import Finding, listing
from broodyear.schema.goals import GOALS
from broodyear.schema.meta import TASKS
from broodyear.schema.settings import Settings
from broodyear.warehouse.building.progress import Progress
from broodyear.warehouse.building.reusing.tasks import PreviousResults, TaskRecords
from broodyear.warehouse.database import Connection, append, create_all, layout_of, literal, row_count, write_rows

# To bound memory, populations are read, analysed and written in batches: so many for each task that can run at once.
BATCH_PER_WORKER = 48


@dataclass
class Analysed:
    findings: list[Finding] = field(default_factory=list)
    skipped: list[dict[str, str | None]] = field(default_factory=list)
    tasks_run: int = 0
    tasks_reused: int = 0


class _Compiling(event.Listener):
    def __init__(self, progress: Progress) -> None:
        self.progress = progress

    def on_start(self, _: event.Event) -> None:
        self.progress.compiling()

    def on_end(self, _: event.Event) -> None:
        pass


def compiling_told_to(progress: Progress) -> AbstractContextManager[None]:
    """Return a context in which `progress` is told whenever Numba compiles code that is not in its cache."""
    return event.install_listener("numba:compile", _Compiling(progress))


def run_analyses(
    connection: Connection,
    previous: Connection | None,
    settings: Settings,
    executor: Executor,
    progress: Progress,
) -> Analysed:
    """Fill every results table, reusing what can be from the `previous` warehouse. `connection` is in a transaction."""
    create_all(connection, {name: layout_of(table) for name, table in RESULT_TABLES.items()})
    populations = _read(connection, "core.populations", [])
    if settings.forecast.enabled is None and row_count(connection, GOALS.name):
        settings = settings.model_copy(update={"forecast": settings.forecast.model_copy(update={"enabled": True})})
    earlier, done, records = PreviousResults(previous), Analysed(), []
    task_records = TaskRecords(connection)
    for analysis in ANALYSES:
        if not analysis.is_enabled(settings):
            done.findings += _unused_inputs(connection, analysis)
            continue
        units = units_of(analysis, settings, populations)
        progress.stage(analysis.title, len(units) if len(units) > 1 else None)
        for batch in _batches(units, BATCH_PER_WORKER * executor.width):
            keys = task_records.fingerprints(analysis, batch, settings)
            reused = earlier.fetch(keys)
            due = [unit for unit, key in zip(batch, keys, strict=True) if key not in reused]
            tables = {name: _read(connection, name, due) for name in analysis.all_reads if due}
            fresh = executor.run(analysis, tasks_for(analysis, due, tables, settings), progress.advance)
            frames = defaultdict(list)
            for unit, key in zip(batch, keys, strict=True):
                result = reused[key] if key in reused else next(fresh)
                for name, frame in result.tables.items():
                    frames[name].append(frame)
                records.append(
                    {
                        "analysis": analysis.name,
                        "population": unit.populations[0] if analysis.is_per_population and unit.populations else None,
                        "fingerprint": key,
                        "outcome": task_records.record(unit, result, earlier.hashes(key) if key in reused else {}),
                    }
                )
                done.findings += result.findings
                done.skipped += [
                    {"population": p, "analysis": analysis.name, "reason": why} for p, why in result.skipped
                ]
                progress.finished(_task_name(analysis, unit), result.seconds)
                progress.step()
            _write(connection, analysis, frames)
            done.tasks_reused += len(reused)
            done.tasks_run += len(due)
    # The parts of one population's work may each give the same reason.
    done.skipped = list({tuple(row.values()): row for row in done.skipped}.values())
    write_rows(connection, TASKS, records)
    return done


def _unused_inputs(connection: Connection, analysis: Analysis) -> Iterator[Finding]:
    for name in analysis.own_inputs:
        for (file,) in connection.execute(f"SELECT DISTINCT source_file FROM {name} ORDER BY 1").fetchall():
            remedy = f"Set enabled = true under [{analysis.settings[0]}], or take them out."
            yield Finding("warning", f"its rows of {name.removeprefix('raw.')} are not used. {remedy}", file)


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


def _read(connection: Connection, name: str, units: Sequence[Unit]) -> pl.DataFrame:
    """Return a table's rows for these units' populations."""
    populations = {population for unit in units for population in unit.populations or ()}
    sql = f"FROM {name}"
    if populations and "population" in connection.table(name).columns:
        # The range lets DuckDB pass over most of a large table.
        bounds = f"{literal(min(populations))} AND {literal(max(populations))}"
        names = ", ".join(map(literal, populations))
        sql += f" WHERE population BETWEEN {bounds} AND list_contains([{names}], population)"
    # Sorted, so that no analysis can depend on the order of a file's rows. Results are read as they were written.
    if name not in RESULT_TABLES:
        sql += " ORDER BY ALL"
    return pl.DataFrame(connection.sql(sql))


def _task_name(analysis: Analysis, unit: Unit) -> str:
    """Return a task's analysis, with the populations and the scenario or other part that it covers."""
    details = [listing(unit.populations, 3) if unit.populations else "all populations"]
    if analysis.is_per_scenario:
        details.append(unit.part[0])
    elif unit.part is not None:
        details.append(listing(unit.part) if isinstance(unit.part, tuple) else str(unit.part))
    return f"task {analysis.name} ({'; '.join(details)})"


def _write(connection: Connection, analysis: Analysis, frames: dict[str, list[pl.DataFrame]]) -> None:
    declared = {table.name: table for table in analysis.returns}
    for name, pieces in frames.items():
        append(connection, declared[name], pl.concat(pieces, rechunk=True))
    # Rows stay in memory until they are committed.
    if sum(len(piece) for pieces in frames.values() for piece in pieces) > 50_000:
        connection.commit()
        connection.begin()
