"""Hindcasts: refit on what was known at an origin year, project the years after, and compare with what came back."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...schema.errors import spans
from ...schema.models import MODELS
from ...schema.tables import INTERVAL, POPULATION, RRS, YEAR, Table, integer, number
from ..contract import Analysis, Skip, Task
from ..futures import conditions, pva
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


def _as_of(task: Task, origin: int) -> Task:
    """The task as it would have been at an origin year. Nothing later is in its tables."""
    tables = {
        "core.recruits": task.tables["core.hindcast_recruits"].filter(origin_year=origin),
        "core.covariates": task.tables["core.covariates"].filter(pl.col("year") <= origin),
        "core.age_composition": task.tables["core.age_composition"].filter(
            pl.col("year") <= origin, pl.col("proportion") > 0
        ),
        # A year filled by regression has later years in it.
        "core.spawners": task.tables["core.spawners"].filter(pl.col("year") <= origin, ~pl.col("is_filled")),
    }
    return Task(task.population, tables, task.settings, task.threads)


def _what_occurred(task: Task, origin: int, years: np.ndarray, rrs: float) -> dict[str, np.ndarray]:
    """Each year's survival from run to spawning, and its effective hatchery spawners. A gap takes the recent mean."""
    kept = (pl.col("natural_spawners") / pl.col("escapement")).fill_nan(1).fill_null(1)
    record = (
        task.tables["core.runs"]
        .join(task.tables["core.spawners"], on="year", how="left", maintain_order="left")
        .select(
            "year",
            survival_by_year=(1 - pl.col("harvest_rate")) * (1 - pl.col("predation_rate")) * kept,
            hatchery_by_year=rrs * pl.col("hatchery_spawners"),
        )
    )
    occurred = {}
    for name in record.columns[1:]:
        known = dict(record.select("year", name).drop_nulls().rows())
        recent = np.mean([value for year, value in known.items() if year <= origin][-NAIVE_YEARS:])
        occurred[name] = np.array([known.get(year, recent) for year in years])
        if gaps := [year for year in years if year not in known and year <= max(known)]:
            task.note(
                "info", f"hindcasts use recent means where harvest or hatchery spawners are unknown ({spans(gaps)})."
            )
    return occurred


def _hindcast(task: Task, model: str, origin: int) -> None:
    then, fitting, rrs = _as_of(task, origin), task.settings.stock_recruit, task.settings.rrs[0]
    fit = fit_model(
        MODELS[model],
        data_for(then, MODELS[model], rrs),
        fitting.priors,
        task.key("hindcast", model, origin),
        fitting.draws,
    )
    ages, past = conditions.sampled_ages(then.tables["core.age_composition"]), then.tables["core.spawners"]
    effective = past.with_columns(natural_spawners=pl.col("natural_spawners") + rrs * pl.col("hatchery_spawners"))
    last_year, initial = conditions.recent_spawners(
        Task(task.population, {"core.spawners": effective}, task.settings), ages.shape[1]
    )
    if last_year != origin:
        raise Skip("its spawners of that year are unknown")

    years = origin + np.arange(1, task.settings.hindcast.years + 1)
    projection = pva.Posterior.of(fit, rrs).projection(fitting.draws, ages, initial, origin)
    occurred = _what_occurred(task, origin, years, rrs)
    projection = replace(projection, years=len(years), runs_per_draw=RUNS_PER_DRAW, **occurred)  # type: ignore[arg-type]
    median, lower, upper = project(projection, task.key("hindcast", origin), task.threads).quantiles(QUANTILES)
    observed = dict(task.tables["core.spawners"].filter(~pl.col("is_filled")).select("year", "natural_spawners").rows())
    task.emit(
        HINDCAST,
        model=model,
        rrs=rrs,
        origin_year=origin,
        year=years,
        years_ahead=years - origin,
        observed=[observed.get(year) for year in years],
        median=median,
        lower=lower,
        upper=upper,
        naive=past.filter(pl.col("year") > origin - NAIVE_YEARS)["natural_spawners"].mean(),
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
                _hindcast(task, model, origin)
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
    reads=("core.hindcast_recruits", "core.covariates", *conditions.READS),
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
