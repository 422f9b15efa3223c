"""Cuts a population's data back to an origin year, and finds the conditions that were stated for the years after."""

from dataclasses import replace

import numpy as np
import polars as pl

from broodyear.analysis.contract import Task
from broodyear.analysis.futures import conditions
from broodyear.analysis.futures.future import Future
from broodyear.analysis.kernels.simulation.projection import Projection
from broodyear.analysis.pooling import HINDCAST_PRIORS, PRIORS
from broodyear.analysis.time_series import lines_as_of, measured_years
from broodyear.schema.errors import spans

BROODS = "core.hindcast_recruits"
READS = (BROODS, "core.covariates", "core.predation", *conditions.READS)


def as_of(task: Task, origin: int) -> Task:
    """Return the task as it would have been at an origin year, with no later data. Its notes are discarded."""
    tables, is_past = task.tables, pl.col("year") <= origin
    broods = tables[BROODS].filter(origin_year=origin)
    period, empty = lines_as_of(task, origin)
    then = {
        "core.populations": tables["core.populations"].with_columns(lines=period, empty_line=pl.lit(empty, pl.Int32)),
        "core.recruits": broods,
        "core.runs": broods.select("harvest_rate", "predation_rate", year="brood_year"),
        "core.losses": tables["core.losses"].filter(is_past),
        "core.covariates": tables["core.covariates"].filter(is_past),
        # Means over all years, and years filled by regression, have later years in them.
        "core.age_composition": tables["core.age_composition"].filter(
            is_past, ~pl.col("is_imputed"), pl.col("proportion") > 0
        ),
        "core.spawners": measured_years(tables["core.spawners"]).filter(is_past),
    }
    if HINDCAST_PRIORS.name in tables:
        then[PRIORS.name] = tables[HINDCAST_PRIORS.name].filter(origin_year=origin)
    return Task(task.population, then, task.settings, task.threads)


def as_stated(task: Task, future: Future, projection: Projection) -> Projection:
    """Return the projection with each later year's own rates and hatchery spawners, where those were stated.

    A rate worked out from numbers of fish (catch, kills or broodstock) depends on the year's spawners, which are what
    is being predicted. For those years, and for gaps, the mean of `future` is used.
    """
    runs, spawners = task.tables["core.runs"], task.tables["core.spawners"]
    predation = task.tables["core.predation"].filter(
        ((pl.col("method") == "given") & ~pl.col("is_from_counts")).all().over("year")
    )
    stated = {
        "harvest": runs.filter(harvest_method="rates").select("year", "harvest_rate"),
        "predation": runs.join(predation, on="year", how="semi").select("year", "predation_rate"),
        "hatchery": measured_years(spawners).select("year", "hatchery_spawners"),
    }
    ahead = np.arange(1, projection.years + 1)
    years, has_run, by_year = (future.start.year or 0) + ahead, future.start.has_run(ahead), {}
    for name, table in stated.items():
        known, usual = dict(table.drop_nulls().rows()), getattr(future, name).mean
        by_year[name] = np.array([known.get(year, usual) for year in years])
        if usual and (gaps := set(years[has_run].tolist()) & set(spawners["year"]) - known.keys()):
            what = "hatchery spawners" if name == "hatchery" else f"{name} rate"
            task.note("info", f"hindcasts of {spans(gaps)} use the mean {what} of the years before their origin.")
    return replace(
        projection,
        harvest=0.0,
        predation=0.0,
        survival_by_year=(1 - by_year["harvest"])
        * (1 - by_year["predation"])
        * np.asarray(projection.survival_by_year),
        hatchery_by_year=future.rrs * by_year["hatchery"] * has_run,
    )
