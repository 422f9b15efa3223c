"""Sets escapement goals from the percentiles of past escapements (Clark and others, 2014). It needs no recruits."""

import numpy as np
import polars as pl

from broodyear.analysis import time_series
from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.schema.errors import counted
from broodyear.schema.tables import POPULATION, Table, integer, number, text

HIGH_CONTRAST, LOW_CONTRAST, MAX_HARVEST_RATE = 8, 4, 0.4

GOALS = Table(
    "results.percentile_goals",
    "Escapement goals from percentiles of past spawners. Each separate line has a row, named by its last year",
    (
        POPULATION,
        integer("first_year", "First year used"),
        integer("last_year", "Last year used"),
        integer("years", "Years counted"),
        number("contrast", "Largest escapement over the smallest. NULL if that is 0, which counts as over 8"),
        number("harvest_rate", "Mean harvest rate of those years. NULL if none is known"),
        integer("lower_percentile", "20, 15 or 5"),
        integer("upper_percentile", "60 or 65"),
        number("lower_goal", "Spawners of both origins at the lower percentile"),
        number("upper_goal", "The same at the upper one"),
        text("caution", "Why the method is not advised, or may not be. NULL if it is"),
    ),
    key=("population", "last_year"),
)


def _emit_goal(task: Task, years: np.ndarray, fish: np.ndarray) -> None:
    """Emit the goal of one line: two percentiles of its escapements, chosen by their contrast and precision."""
    settings = task.settings.percentile_goals
    if len(years) < settings.min_years:
        raise Skip(f"it has {counted(len(years), 'count')} of spawners, and a goal needs {settings.min_years}")
    if not fish.any():
        raise Skip("all of its counts are zero")
    contrast, is_precise = fish.max() / fish.min(), task.population in (settings.precise_populations or ())
    if contrast <= HIGH_CONTRAST:
        lower, upper = 5, 65
    elif is_precise:
        lower, upper = 15, 65
    else:
        lower, upper = 20, 60
    runs = task.tables["core.runs"].filter(pl.col("year").is_in(years), pl.col("harvest_method") != "assumed_zero")
    rates = runs["harvest_rate"].drop_nulls().to_numpy()
    harvest = rates.mean() if len(rates) else np.nan
    faults = {
        f"its mean harvest rate is {MAX_HARVEST_RATE} or more": harvest >= MAX_HARVEST_RATE,
        f"its counts are imprecise, with a contrast under {LOW_CONTRAST}": contrast < LOW_CONTRAST and not is_precise,
    }
    caution = " and ".join(words for words, applies in faults.items() if applies)
    if caution:
        task.note("warning", f"a percentile goal is not advised, since {caution}.")
    elif np.isnan(harvest):
        caution = f"its harvest rate is unknown, and must be under {MAX_HARVEST_RATE}"
    task.emit(
        GOALS,
        first_year=years[0],
        last_year=years[-1],
        years=len(years),
        contrast=contrast,
        harvest_rate=harvest,
        lower_percentile=lower,
        upper_percentile=upper,
        lower_goal=np.percentile(fish, lower),
        upper_goal=np.percentile(fish, upper),
        caution=caution or None,
    )


def run(task: Task) -> None:
    """Emit a goal for each of the population's lines that has fish, from its measured years."""
    settings, lines = task.settings.percentile_goals, time_series.lines_of(task)
    if not task.is_among(settings.populations):
        return
    is_chosen = time_series.is_within(pl.col("year"), settings.first_year, settings.last_year)
    rows = time_series.measured_years(time_series.surveys(task)).filter(is_chosen)
    rows = rows.select("year", fish=pl.coalesce("total_spawners", "natural_spawners")).drop_nulls()
    years, fish = rows["year"].to_numpy(), rows["fish"].to_numpy()
    if not len(years):
        raise Skip("it has no counts of spawners")
    for line in np.flatnonzero(lines.has_fish(years, fish)):
        is_own = years % lines.period == line
        if is_own.any():
            label = f"as for its line of {years[is_own][-1]}, " if lines.is_cyclic else ""
            with task.skipping(label):
                _emit_goal(task, years[is_own], fish[is_own])


ANALYSIS = Analysis(
    name="percentile_goals",
    title="Percentile goals",
    reads=("core.populations", "core.spawners", "core.runs"),
    settings=("percentile_goals",),
    returns=(GOALS,),
    run=run,
    is_enabled=lambda settings: settings.percentile_goals.enabled,
)
