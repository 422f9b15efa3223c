"""Scores the past forecasts of the whole run."""

from typing import Any

import numpy as np
import polars as pl

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.forecasts.record import mean_known
from broodyear.analysis.forecasts.tables import FORECAST, SKILL
from broodyear.analysis.time_series import is_within
from broodyear.schema.settings.forecast import AGENCY, ENSEMBLE

ALL_YEARS = "all"


def score(rows: pl.DataFrame) -> dict[str, Any]:
    """Return the columns of results.forecast_skill, from forecasts with their `observed` run and `naive` forecast."""
    median, lower, upper, run, naive = (
        rows[name].cast(pl.Float64).to_numpy() for name in ("median", "lower", "upper", "observed", "naive")
    )
    error, naive_error = median - run, naive - run
    paired, relative = np.where(np.isnan(naive), np.nan, error), error / np.where(run > 0, run, np.nan)
    logs = np.log1p(relative[relative > -1])
    return {
        "first_year": rows["year"].min(),
        "last_year": rows["year"].max(),
        "forecasts": len(rows),
        "mean_error": error.mean(),
        "mean_absolute_error": abs(error).mean(),
        "mean_relative_error": mean_known(relative),
        "mape": mean_known(abs(relative)),
        "rmse": np.sqrt((error**2).mean()),
        "mase": mean_known(abs(paired)) / mean_known(abs(naive_error)),
        "scaled_rmse": np.sqrt(mean_known(paired**2) / mean_known(naive_error**2)),
        "coverage": mean_known(np.where(np.isnan(lower), np.nan, (lower <= run) & (run <= upper))),
        "forecast_bias": mean_known(logs),
        "forecast_error": logs.std(ddof=1) if len(logs) > 1 else None,
    }


def run(task: Task) -> None:
    """Score each model on all of its years, and on the years that it shares with each agency."""
    settings = task.settings.forecast
    past = task.tables[FORECAST.name].filter(pl.col("age").is_null()).drop_nulls("observed")
    scored = past.filter(is_within(pl.col("year"), settings.first_scored_year, settings.last_scored_year))
    if len(past) and scored.is_empty():
        raise Skip("it has no past forecast between first_scored_year and last_scored_year")
    naive = scored.filter(model="last_year").select("year", naive="median")
    scored = scored.join(naive, on="year", how="left", maintain_order="left")
    periods = {ALL_YEARS: scored}
    for agency in scored.filter(pl.col("model").str.starts_with(AGENCY))["model"].unique(maintain_order=True):
        # Only the years that the agency and the ensemble both forecast make a fair test.
        models = pl.col("model")
        periods[agency] = scored.filter(((models == agency).any() & (models == ENSEMBLE).any()).over("year"))
    for period, rows in periods.items():
        for (model,), own in rows.group_by("model", maintain_order=True):
            task.emit(SKILL, scored_on=period, model=model, **score(own))


ANALYSIS = Analysis(
    name="forecast_skill",
    title="Scoring the forecasts",
    reads=(FORECAST.name,),
    settings=("forecast",),
    returns=(SKILL,),
    run=run,
    is_enabled=lambda settings: settings.has_forecasts,
)
