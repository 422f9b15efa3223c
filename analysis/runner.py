"""Runs any analysis: divides it into tasks, works in parallel, and turns failures into skips."""

import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from threading import Lock, Semaphore
from types import SimpleNamespace
from typing import Any, Protocol, cast

import numpy as np
import polars as pl

from broodyear.analysis.contract import Analysis, PopulationSplit, Result, Skip, Task
from broodyear.analysis.workers import Report, Workers, no_progress, width_of_each
from broodyear.schema.settings import Settings
from broodyear.schema.settings.scenarios import scenarios_for


@dataclass(frozen=True)
class Unit:
    """The populations, and the part of their work, that one task covers."""

    populations: tuple[str, ...] | None  # None is the whole project
    part: Any = None


def units_of(analysis: Analysis, settings: Settings, populations: pl.DataFrame) -> list[Unit]:
    """Divide an analysis into the units of its tasks, given the rows of core.populations."""
    if analysis.groups:
        return [Unit(tuple(members), name) for name, members in analysis.groups(settings, populations).items()]
    if analysis.is_per_scenario:
        names = populations["population"]
        return [Unit((name,), part) for name in names for part in scenarios_for(settings.scenarios, name).items()]
    groups: list[tuple[str, ...] | None] = [None]
    if analysis.is_per_population:
        groups = [(name,) for name in populations["population"]]
    elif analysis.group_by and (columns := analysis.group_by(settings)):
        groups = [
            tuple(names) for names in populations.group_by(columns, maintain_order=True).agg("population")["population"]
        ]
    parts = analysis.parts(settings) if analysis.parts else [None]
    return [Unit(group, part) for group in groups for part in parts]


def tasks_for(
    analysis: Analysis, units: Sequence[Unit], tables: Mapping[str, pl.DataFrame], settings: Settings
) -> list[Task]:
    """Return each unit's task, with its own rows of the tables and only the settings that the analysis declared."""
    declared = cast(
        Settings, SimpleNamespace(**{name: getattr(settings, name) for name in ("seed", *analysis.settings)})
    )
    splits = {name: PopulationSplit(frame) for name, frame in tables.items()}
    tasks = [
        Task(
            unit.populations[0] if analysis.is_per_population and unit.populations else None,
            {name: split(unit.populations) for name, split in splits.items()},
            declared,
            part=unit.part,
        )
        for unit in units
    ]
    memos: dict[Any, dict[Any, Any]] = {}
    for unit, task in zip(units, tasks, strict=True):
        task.memo = memos.setdefault(unit.populations, task.memo)
    return tasks


def run_task(analysis: Analysis, task: Task) -> Result:
    """Run one task and return its result. A `Skip` or a numerical failure is recorded as a skip."""
    start = time.perf_counter()
    try:
        with np.errstate(all="ignore"):
            analysis.run(task)
    except Skip as skip:
        task.skip(str(skip))
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        task.skip(f"the calculation failed on these data ({error})")
    result = task.result()
    result.seconds = time.perf_counter() - start
    return result


class Executor(Protocol):
    """Something that calls `run_task` for many tasks: local threads, or a cluster."""

    @property
    def width(self) -> int:
        """Return the number of tasks that it can work on at once."""

    def run(self, analysis: Analysis, tasks: Sequence[Task], report: Report = no_progress) -> Iterator[Result]:
        """Yield the tasks' results in order. `report` receives the progress of those not yet returned."""


class ProgressTracker:
    """Reports the partial progress of running tasks, and withdraws each one's as its result is returned."""

    def __init__(self, report: Report, count: int) -> None:
        self._report, self._lock, self._done = report, Lock(), [0.0] * count
        self._returned = 0

    def advance(self, index: int, amount: float) -> None:
        with self._lock:
            if index < self._returned:
                raise CancelledError
            self._done[index] += amount
            self._report(amount)

    def following(self, results: Iterator[Result]) -> Iterator[Result]:
        """Yield the results, withdrawing each task's partial progress so that it is not counted twice."""
        try:
            for result in results:
                with self._lock:
                    if done := self._done[self._returned]:
                        self._report(-done)
                    self._returned += 1
                yield result
        finally:
            # After an error or Ctrl-C, the tasks that are running stop at their next report.
            self._returned = len(self._done)


@dataclass(frozen=True)
class Threads:
    """An `Executor` that runs tasks on threads of this process."""

    width: int

    def run(self, analysis: Analysis, tasks: Sequence[Task], report: Report = no_progress) -> Iterator[Result]:
        underway, cores = ProgressTracker(report, len(tasks)), Semaphore(self.width)
        for index, task in enumerate(tasks):
            task.threads = width_of_each(self.width, len(tasks))
            task.workers = Workers(task.threads, partial(underway.advance, index), cores)
        pool = ThreadPoolExecutor(self.width)
        try:
            yield from underway.following(pool.map(lambda task: run_task(analysis, task), tasks))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


def run_analysis(
    analysis: Analysis, tables: Mapping[str, pl.DataFrame], settings: Settings, populations: Sequence[str], threads: int
) -> Iterator[Result]:
    """Run an analysis on frames that are already in memory."""
    described = tables.get("core.populations") if analysis.group_by or analysis.groups else None
    units = units_of(analysis, settings, pl.DataFrame({"population": populations}) if described is None else described)
    return Threads(threads).run(analysis, tasks_for(analysis, units, tables, settings))
