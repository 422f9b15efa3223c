"""Forecasts the hatchery run with the natural run's models, but for those that need its parents."""

from dataclasses import replace

import polars as pl

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.forecasts.record import READS, RECENT_YEARS
from broodyear.analysis.forecasts.run import Forecaster
from broodyear.analysis.forecasts.tables import FORECAST
from broodyear.schema.settings.forecast import ENSEMBLE

RUNS = "steps.hatchery_run_by_age"
HATCHERY_FORECAST = replace(
    FORECAST,
    name="results.hatchery_forecast",
    description="The hatchery-origin run before harvest and predation, as the ensemble forecasts it for each year from "
    "the years before it. results.forecast has the natural-origin run",
    columns=tuple(column for column in FORECAST.columns if column.name != "model"),
    key=("population", "year", "age"),
)


def run(task: Task) -> None:
    """Forecast each past year and the coming one, if hatchery fish have come back in recent years."""
    runs, spawners = task.tables[RUNS], task.tables["core.spawners"]
    counted = spawners.filter(pl.coalesce("natural_spawners", "total_spawners").is_not_null())
    is_recent = pl.col("year") > max(counted["year"], default=0) - RECENT_YEARS
    if not task.is_among(task.settings.forecast.populations) or runs.filter("is_in_run", is_recent)["fish"].sum() == 0:
        return
    # The spawners still say which year is next. They are no parents of these fish, so they count as not measured.
    tables = {
        **task.tables,
        "core.run_by_age": runs,
        "core.spawners": spawners.with_columns(is_filled=True),
        "core.predation": task.tables["core.predation"].clear(),
    }
    inner = Task(task.population, tables, task.settings)
    Forecaster(inner).forecast_every_year()
    result = inner.result()
    rows = result.tables.get(FORECAST.name)
    if rows is not None:
        rows = rows.filter(model=ENSEMBLE).drop("model", "population")
        task.emit(HATCHERY_FORECAST, **rows.to_dict())
    if rows is None or not rows["is_next"].any():
        raise Skip("; ".join(reason for _, reason in result.skipped) or "its hatchery run has too few years")
    for finding in result.findings:
        if finding.severity == "warning":
            task.note("info", f"for the hatchery run, {finding.message}")


ANALYSIS = Analysis(
    name="hatchery_forecast",
    title="Forecasts of hatchery runs",
    reads=(RUNS, *(name for name in READS if name != "core.run_by_age")),
    settings=("forecast", "rrs"),
    returns=(HATCHERY_FORECAST,),
    run=run,
    is_enabled=lambda settings: settings.has_forecasts,
)
