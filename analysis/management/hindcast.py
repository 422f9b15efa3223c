"""Hindcasts: refit on what was known at an origin year, project the years after, and compare with what came back."""

import numpy as np
import polars as pl

from ...schema.models import MODELS, Model
from ...schema.settings.scenarios import Scenario
from ...schema.tables import INTERVAL, POPULATION, RRS, YEAR, Table, integer, number
from ..contract import Analysis, Skip, Task
from ..futures import as_of, pva
from ..futures.conditions import Conditions
from ..futures.risk import YEARS_AHEAD
from ..kernels.projection import project
from ..posterior import QUANTILES
from ..stock_recruit import fits as recruit_fits
from ..stock_recruit.models import data_for, fit_model
from ..stock_recruit.tables import MODEL

RUNS_PER_DRAW = 5
NAIVE_YEARS = 5

HINDCAST = Table(
    "results.hindcast",
    "Natural spawners predicted from the data up to an origin year, beside those observed",
    (
        POPULATION,
        MODEL,
        RRS,
        integer("origin_year", "Last year whose data the fit had"),
        YEAR,
        YEARS_AHEAD,
        number("observed", "Natural spawners observed"),
        *INTERVAL,
        number("naive", "Mean natural spawners of the five years up to the origin"),
    ),
)
SCORES = (
    integer("predictions", "Predictions that have an observation"),
    number("coverage", "Share of them whose 95% interval holds the observation"),
    number("share_below", "Share whose observation is under the interval"),
    number(
        "skill", "1 minus the median's mean squared error over the naive one's, on log(1 + spawners). Above 0 beats it"
    ),
    number("bias", "Mean of log(1 + observed) minus log(1 + median). Above 0, more fish came than were predicted"),
)
SKILL = Table("results.hindcast_skill", "Each population's hindcasts, scored", (POPULATION, MODEL, *SCORES))
SUMMARY = Table(
    "results.hindcast_summary",
    "All populations' hindcasts, scored together",
    (MODEL, YEARS_AHEAD.but(description="Years after the origin. NULL is all of them"), *SCORES),
)


def _hindcast(task: Task, model: Model, origin: int) -> None:
    then, fitting, rrs = as_of.as_of(task, origin), task.settings.stock_recruit, task.settings.rrs[0]
    key, settings = task.key("hindcast", model.stream, origin), task.settings.hindcast
    fit = fit_model(model, data_for(then, model, rrs), fitting.priors, key, fitting.draws)
    known = Conditions(then)
    start = known.start(known.ages.shape[1], rrs)
    # An origin in an empty line has nothing to count, and the projection starts a year earlier.
    if (lead := origin - known.years[-1]) > (known.empty_line is not None) or np.isnan(known.natural[-1]):
        raise Skip("its spawners of that year are unknown")

    future = known.future(Scenario.recent(), start, rrs)
    projection = pva.Posterior.of(fit, rrs).projection(
        fitting.draws, known.ages, future, years=settings.years + lead, runs_per_draw=RUNS_PER_DRAW
    )
    if settings.conditions == "stated":
        projection = as_of.as_stated(task, future, projection)
    ahead = np.arange(1, projection.years + 1)
    years = known.years[-1] + ahead[has_run := start.has_run(ahead)]
    outcome = project(projection, task.key("hindcast", origin), task.threads)
    median, lower, upper = outcome.quantiles(QUANTILES)[:, has_run]
    observed = dict(task.tables["core.spawners"].filter(~pl.col("is_filled")).select("year", "natural_spawners").rows())
    task.emit(
        HINDCAST,
        model=model.name,
        rrs=rrs,
        origin_year=origin,
        year=years,
        years_ahead=years - origin,
        observed=[observed.get(year) for year in years],
        median=median,
        lower=lower,
        upper=upper,
        naive=np.nanmean(known.natural[known.years > origin - NAIVE_YEARS]),
    )


def run(task: Task) -> None:
    settings = task.settings.hindcast
    if not task.is_among(settings.populations):
        return
    if not (origins := task.tables["core.hindcast_recruits"]["origin_year"].unique().sort().to_list()):
        raise Skip("it has no origin year with spawners both before and after it")
    for model in settings.models or [task.settings.stock_recruit.model_alone]:
        for origin in origins:
            try:
                _hindcast(task, MODELS[model], origin)
            except Skip as skip:
                task.skip(f"as of {origin}, {skip}")


def score(hindcasts: pl.DataFrame, *by: str) -> pl.DataFrame:
    observed = pl.col("observed")
    error, naive_error = (observed.log1p() - pl.col(name).log1p() for name in ("median", "naive"))
    return (
        hindcasts.drop_nulls("observed")
        .group_by(by, maintain_order=True)
        .agg(
            predictions=pl.len(),
            coverage=observed.is_between("lower", "upper").mean(),
            share_below=(observed < pl.col("lower")).mean(),
            # Running sums add in the rows' order, whatever the number of threads.
            skill=1 - (error**2).cum_sum().last() / (naive_error**2).cum_sum().last(),
            bias=error.cum_sum().last() / pl.len(),
        )
    )


def run_scores(task: Task) -> None:
    for table, by in ((SKILL, ("population", "model")), (SUMMARY, ("model",)), (SUMMARY, ("model", "years_ahead"))):
        for row in score(task.tables[HINDCAST.name], *by).iter_rows(named=True):
            task.emit(table, **row)


ANALYSIS = Analysis(
    name="hindcast",
    title="Hindcasts",
    reads=as_of.READS,
    settings=("hindcast", *recruit_fits.SETTINGS),
    returns=(HINDCAST,),
    run=run,
    is_enabled=lambda settings: settings.hindcast.enabled,
)
SCORING = Analysis(
    name="hindcast_skill",
    title="Scoring the hindcasts",
    reads=(HINDCAST.name,),
    settings=(),
    returns=(SKILL, SUMMARY),
    run=run_scores,
    is_enabled=ANALYSIS.is_enabled,
    is_per_population=False,
)
