"""Runs the forecasts in the season, and scores those of past years."""

import polars as pl

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.inseason import from_counts, from_index
from broodyear.analysis.inseason.tables import FORECAST, SKILL, TIMING

SCORED_YEARS = 15


def run(task: Task) -> None:
    """Forecast a population from its daily counts and from its index, whichever it has."""
    if not task.is_among(task.settings.inseason.populations):
        return
    days, index = task.tables[from_counts.DAYS], task.tables[from_index.DAYS]
    if len(days):
        with task.skipping():
            from_counts.forecast(task)
    if len(index):
        from_index.forecast(task)
        return
    for year in task.tables["steps.open_years"]["year"]:
        if year not in days["year"]:
            raise Skip(f"a forecast of {year} needs that year's daily counts from each of its sites, or an index")
    if task.settings.inseason.enabled and days.is_empty():
        raise Skip("it has no whole season of daily counts, and no index")


def score(task: Task) -> None:
    """Score each day's forecasts, over the last whole seasons."""
    past = task.tables[FORECAST.name].drop_nulls("observed")
    recent = past.filter(pl.col("year").rank("dense", descending=True).over("basis") <= SCORED_YEARS)
    total = pl.col("observed")
    scores = recent.group_by("basis", day=pl.col("date").dt.strftime("%m-%d"), maintain_order=True).agg(
        first_year=pl.col("year").min(),
        last_year=pl.col("year").max(),
        forecasts=pl.len(),
        mape=((pl.col("median") - total).abs() / total).filter(total > 0).mean(),
        # A total may be on a bound, once no more fish are expected.
        coverage=total.is_between(pl.col("lower") - 0.5, pl.col("upper") + 0.5).mean(),
    )
    if len(scores):
        task.emit(SKILL, **scores.sort("basis", "day").to_dict())


ANALYSES = (
    Analysis(
        name="inseason",
        title="Forecasts in the season",
        reads=("core.populations", "steps.open_years", from_counts.DAYS, *from_index.READS),
        settings=("inseason", "fill_missing_days"),
        returns=(FORECAST, TIMING),
        run=run,
        is_enabled=lambda settings: settings.inseason.enabled is not False,
        own_inputs=("raw.run_indices",),
    ),
    Analysis(
        name="inseason_skill",
        title="Scoring the forecasts in the season",
        reads=(FORECAST.name,),
        settings=(),
        returns=(SKILL,),
        run=score,
        is_enabled=lambda settings: settings.inseason.enabled is not False,
    ),
)
