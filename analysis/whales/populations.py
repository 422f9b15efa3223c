"""Divides the whale records by population, so that each is fitted and projected by itself."""

from types import SimpleNamespace
from typing import Any, cast

import polars as pl

from broodyear.analysis.contract import Skip, Task
from broodyear.schema.errors import Severity, suggest
from broodyear.schema.settings import Settings
from broodyear.schema.tables import Table


class WhalePopulationTask(Task):
    """A view of the project's task that has one whale population's records and settings.

    Its rows, findings and skips go to the project's task, with the population's name. Records of a single population
    have one view, whose name is None.
    """

    def __init__(self, project: Task, name: str | None) -> None:
        whales = project.tables["core.whale_years"].filter(pl.col("whale_population").eq_missing(name))
        settings = SimpleNamespace(whales=project.settings.whales.of_population(name))
        tables = {**project.tables, "core.whale_years": whales}
        super().__init__(None, tables, cast(Settings, settings), project.threads)
        self.project, self.name = project, name

    def key(self, *labels: object) -> int:
        """Return the key of a random stream. Populations must not share one, or their differences would look sure."""
        if self.name is None:
            return self.project.key(*labels)
        return self.project.key(*labels, self.name)

    def emit(self, table: Table, /, **columns: Any) -> None:
        self.project.emit(table, whale_population=self.name, **columns)

    def note(self, severity: Severity, message: str) -> None:
        self.project.note(severity, self._named(message))

    def skip(self, reason: str) -> None:
        self.project.skip(self._named(reason))

    def _named(self, message: str) -> str:
        return message if self.name is None else f"for {self.name}, {message}"


def whale_populations(task: Task) -> list[WhalePopulationTask]:
    """Return a view of the task for each whale population, in the order of their names."""
    names = task.tables["core.whale_years"]["whale_population"].unique().sort().to_list()
    if not names:
        raise Skip("there are no whales. Add the input table whales")
    for name in task.settings.whales.by_population:
        if name not in names:
            hint = suggest(name, filter(None, names)).removesuffix(".")
            if len(names) == 1:
                hint = "With one population, its settings go under [whales]"
            raise Skip(f'whales.by_population names "{name}", which is not one of several in whale_population. {hint}')
    return [WhalePopulationTask(task, name) for name in names]
