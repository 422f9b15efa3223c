"""Defines the contract that every analysis follows: what it reads, which settings it uses, and what it returns."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import polars as pl

from broodyear.analysis.workers import Workers
from broodyear.schema.errors import Finding, Severity
from broodyear.schema.raw import POLARS_TYPES
from broodyear.schema.settings import Settings
from broodyear.schema.tables import DATA_FLAGS, Table

ADEQUACY_TABLE = "results.data_adequacy"


class Skip(Exception):
    """An analysis raises this with the reason why it can't run. Rows that it has already emitted are kept."""


@dataclass
class Result:
    """What a task produced: its tables, its findings, and the parts that it skipped."""

    tables: dict[str, pl.DataFrame] = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    skipped: list[tuple[str | None, str]] = field(default_factory=list)  # population and reason
    seconds: float | None = field(default=None, compare=False)  # that the task took; None if it was reused


class Task:
    """One run of an analysis, for one population or (with `population` None) for a group or the whole project.

    `tables` holds only that population's rows, and `settings` only what the analysis declared. So a task's result
    depends on nothing else, and it can run on any thread or machine, or be reused from the last build.
    """

    def __init__(
        self,
        population: str | None,
        tables: Mapping[str, pl.DataFrame],
        settings: Settings,
        threads: int = 1,
        part: Any = None,
    ) -> None:
        self.population, self.tables, self.settings, self.threads = population, tables, settings, threads
        self.part, self.workers = part, Workers(threads)
        self.memo: dict[Any, Any] = {}  # shared by the parts of one population's work, if they run in one process
        self._result = Result()
        self._rows: dict[Table, list[dict[str, Any]]] = defaultdict(list)

    @cached_property
    def _splits(self) -> dict[str, "PopulationSplit"]:
        return {name: PopulationSplit(frame) for name, frame in self.tables.items()}

    def of(self, population: str) -> "Task":
        """Return a view of this task for one population. What the view emits or notes belongs to this task."""
        tables = {name: split([population]) for name, split in self._splits.items()}
        part = Task(population, tables, self.settings, self.threads)
        part.workers, part._result, part._rows = self.workers, self._result, self._rows
        return part

    def is_among(self, populations: list[str] | None) -> bool:
        """Return whether a `populations` setting includes this task's population. None includes all."""
        return populations is None or self.population in populations

    def key(self, *labels: object) -> int:
        """Return the key of a random stream, which is a hash of the seed, the population's name and the labels."""
        name = json.dumps([self.settings.seed, self.population, *labels])
        return int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], "little")

    def rng(self, *labels: object) -> np.random.Generator:
        """Return a NumPy generator seeded with `key(*labels)`."""
        return np.random.default_rng(self.key(*labels))

    def emit(self, table: Table, /, **columns: Any) -> None:
        """Add rows to a result table. Single values repeat, the population is filled in, and other columns are NULL."""
        if unknown := columns.keys() - set(table.column_names):
            raise KeyError(f"{table.name} has no column {min(unknown)}")
        known: dict[str, Any] = {"population": self.population}
        if DATA_FLAGS in table.columns and ADEQUACY_TABLE in self.tables:
            adequacy = self.tables[ADEQUACY_TABLE]
            flags = dict(zip(adequacy["population"], adequacy[DATA_FLAGS.name], strict=True))
            known[DATA_FLAGS.name] = flags.get(columns.get("population", self.population))
        self._rows[table].append(known | columns)

    def note(self, severity: Severity, message: str) -> None:
        """Record a finding about this task's population, unless the same one is recorded already."""
        if (finding := Finding(severity, message, population=self.population)) not in self._result.findings:
            self._result.findings.append(finding)

    def skip(self, reason: str) -> None:
        """Record that a part of the analysis did not run."""
        if (self.population, reason) not in self._result.skipped:
            self._result.skipped.append((self.population, reason))

    @contextmanager
    def skipping(self, label: str = "") -> Iterator[None]:
        """Run a part of an analysis, and if it raises `Skip`, record the reason after `label` and go on."""
        try:
            yield
        except Skip as skip:
            self.skip(f"{label}{skip}")

    def result(self) -> Result:
        """Return the findings and skips, with the emitted rows gathered into frames."""
        self._result.tables = {table.name: _frame(table, pieces) for table, pieces in self._rows.items()}
        return self._result


class PopulationSplit:
    """A table partitioned by population once. Filtering it for each population would take quadratic time."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._frame = frame

    @cached_property
    def _parts(self) -> dict[tuple[Any, ...], pl.DataFrame]:
        return self._frame.partition_by("population", as_dict=True)

    def __call__(self, populations: Sequence[str] | None) -> pl.DataFrame:
        """Return these populations' rows, or all rows if none is named or the table has no population column."""
        if not populations or "population" not in self._frame.columns:
            return self._frame
        pieces = [self._parts[name,] for name in populations if (name,) in self._parts]
        return pl.concat(pieces) if pieces else self._frame.clear()


def _frame(table: Table, pieces: list[dict[str, Any]]) -> pl.DataFrame:
    """Return the emitted rows as a frame in the table's types. NaN and infinity become NULL."""
    lengths = [next((len(value) for value in piece.values() if _is_column(value)), 1) for piece in pieces]
    piece_of_row = pl.Series(np.arange(len(pieces), dtype=np.uint32).repeat(lengths))
    spans = [slice(*span) for span in pairwise(accumulate(lengths, initial=0))]
    columns = []
    for column in table.columns:
        values, dtype = [piece.get(column.name) for piece in pieces], POLARS_TYPES[column.type]
        if column.type in ("DOUBLE", "INTEGER"):
            numbers = np.empty(len(piece_of_row))
            for span, value in zip(spans, values, strict=True):
                numbers[span] = value
            numbers[np.isinf(numbers)] = np.nan
            series = pl.Series(column.name, numbers, nan_to_null=True)
            series = series if dtype == pl.Float64 else series.cast(dtype)
        elif any(map(_is_column, values)):
            rows = (np.broadcast_to(np.asarray(v, object), n).tolist() for v, n in zip(values, lengths, strict=True))
            series = pl.Series(column.name, [item for row in rows for item in row], dtype)
        else:
            items = [v.item() if isinstance(v, np.generic) else v for v in values]
            series = pl.Series(column.name, items, dtype)[piece_of_row]
        columns.append(series)
    return pl.DataFrame(columns)


def _is_column(value: Any) -> bool:
    """Return whether an emitted value is a sequence with an item for each row, and not a single value."""
    return isinstance(value, list | tuple | range | pl.Series) or (isinstance(value, np.ndarray) and value.ndim > 0)


@dataclass(frozen=True)
class Analysis:
    """The declaration of an analysis, from which the runner divides it into tasks and gives them their inputs."""

    name: str  # in meta.skipped
    title: str  # in the progress display
    reads: tuple[str, ...]  # core tables, and results of earlier analyses
    settings: tuple[str, ...]  # top-level settings and sections; the seed is always given
    returns: tuple[Table, ...]
    run: Callable[[Task], None]
    is_enabled: Callable[[Settings], bool]
    is_per_population: bool = True
    # If not per population: columns of core.populations. Those that agree on them share a task. None or none is all.
    group_by: Callable[[Settings], Sequence[str]] | None = None
    # Or, from the settings and core.populations, named groups. Each has a task, which finds the name in `task.part`.
    groups: Callable[[Settings, pl.DataFrame], Mapping[str, Sequence[str]]] | None = None
    is_per_scenario: bool = False  # a task for each of a population's scenarios: `task.part` is (name, Scenario)
    # Divides long work further: a task for each of these values, which it finds in `task.part`.
    parts: Callable[[Settings], Sequence[Any]] | None = None
    # Input tables that serve nothing else. Rows in them while it is off get a warning, which names its first setting.
    own_inputs: tuple[str, ...] = ()

    @property
    def all_reads(self) -> tuple[str, ...]:
        """Return `reads`, plus results.data_adequacy if a result table has a data_flags column to fill from it."""
        is_flagged = any(DATA_FLAGS in table.columns and table.name != ADEQUACY_TABLE for table in self.returns)
        return (*self.reads, ADEQUACY_TABLE) if is_flagged else tuple(self.reads)
