"""Simulated returns, and the forecasts of a project's files without a build."""

import shutil

import numpy as np
import polars as pl

from broodyear.analysis.forecasts import ANALYSES
from broodyear.analysis.registry import RESULT_TABLES
from broodyear.analysis.runner import run_analysis
from broodyear.warehouse.project import open_project
from support.projects import example_project, shared, write_project
from support.sql import Models
from support.viability import frame_of

SHARES = {3: 0.1, 4: 0.6, 5: 0.3}
OFFICIAL = {
    "bristol-bay": 'columns = { population = "System", year = "retYr" }',
    "willamette-forecast": 'columns = { year = "ReturnYr", forecast = "predAdults" }\n'
    'constants = { population = "Willamette" }',
}
PRIZE_SETTINGS = """
project_version = 2

[[sources]]
file = "spawners.csv"
table = "spawner_estimates"
columns = { year = "BroodYear" }
unpivot = { names_to = "population", values_to = "total_spawners" }
"""


def simulated_broods(seed=0, broods=45, noise=0.1):
    """Returns by age to 2019, of broods whose sizes vary far more than their ages do."""
    rng = np.random.default_rng(seed)
    sizes = rng.lognormal(8, 0.8, broods)
    rows = [
        (brood, age, size * share * rng.lognormal(0, noise))
        for brood, size in enumerate(sizes, 2017 - broods)
        for age, share in SHARES.items()
    ]
    table = pl.DataFrame(rows, ["brood_year", "age", "recruits"], orient="row")
    return table.with_columns(year=pl.col("brood_year") + pl.col("age")).filter(pl.col("year") <= 2019)


def with_official_forecasts(name, folder):
    """An example, with the agency's forecasts."""
    example_project(name, folder)
    shutil.copy(next(shared("expected", name).glob("*_official_forecasts.csv")), folder / "data")
    more = f'\n[[sources]]\nfile = "*_official_forecasts.csv"\ntable = "agency_forecasts"\n{OFFICIAL[name]}\n'
    with (folder / "broodyear.toml").open("a", encoding="utf-8") as settings:
        settings.write(more)
    return folder


def prize_project(folder):
    """The Salmon Prize's return table and spawners, unedited."""
    write_project(folder, PRIZE_SETTINGS)
    for name in ("Combined_Return_Bristol_Columbia_Fraser.csv", "spawners.csv"):
        shutil.copyfile(shared("checks", "sockeye-prize", name), folder / "data" / name)
    return folder


class Forecasts:
    def __init__(self, folder, models=None, **results):
        self.models, settings = models or Models(folder), open_project(folder).settings
        self.tables = {name: frame_of(table) for name, table in RESULT_TABLES.items()}
        self.tables |= {f"results.{name}": rows for name, rows in results.items()}
        for name in {name for analysis in ANALYSES for name in analysis.reads} - {*RESULT_TABLES}:
            self.tables[name] = self.models.connection.execute(f"FROM {name} ORDER BY ALL").pl()
        populations, self._said = self.tables["core.populations"]["population"].to_list(), {}
        for analysis in ANALYSES:
            tables = {name: self.tables[name] for name in analysis.reads}
            for name, result in zip(populations, run_analysis(analysis, tables, settings, populations, 1), strict=True):
                self.tables |= {key: pl.concat([self.tables[key], rows]) for key, rows in result.tables.items()}
                said = [why for _, why in result.skipped] + [finding.message for finding in result.findings]
                self._said[name] = [*self._said.get(name, ()), *said]
        for table in (table for analysis in ANALYSES for table in analysis.returns):
            assert not self.tables[table.name].select(table.key).is_duplicated().any()

    def rows(self, population, table="forecast", **where):
        return self.tables[f"results.{table}"].filter(population=population, **where)

    def totals(self, population, model="ensemble", **where):
        return self.rows(population, model=model, **where).filter(pl.col("age").is_null())

    def skill(self, population, model="ensemble", scored_on="all"):
        return self.rows(population, "forecast_skill", model=model, scored_on=scored_on).row(0, named=True)

    def said(self, population):
        """Its skips and findings."""
        return "\n".join(self._said[population])
