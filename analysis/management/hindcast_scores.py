"""Scores each model's past predictions and past risks against what then happened."""

import numpy as np
import polars as pl

from broodyear.analysis.contract import Analysis, Task
from broodyear.analysis.futures.risk import YEARS_AHEAD
from broodyear.analysis.management import hindcast
from broodyear.analysis.management.hindcast import HINDCAST, METHOD, MODEL, ORIGIN, RISKS
from broodyear.analysis.outlook import history
from broodyear.schema.tables import POPULATION, Table, integer, number

RELIABILITY_EDGES = (0.0, 0.05, 0.25, 0.6, 0.9, 1.0)

SCORES = (
    integer("predictions", "Predictions that have an observation"),
    number("coverage", "Share of them whose 95% interval holds the observation"),
    number("share_below", "Share whose observation is under the interval"),
    number(
        "skill", "1 minus the median's mean squared error over the naive one's, on log(1 + spawners). Above 0 beats it"
    ),
    number("bias", "Mean of log(1 + observed) minus log(1 + median). Above 0, more fish came than were predicted"),
    number("crps", "Mean continuous ranked probability score, on log(1 + spawners). Lower is better"),
)
SKILL = Table(
    "results.hindcast_skill",
    "Each population's hindcasts, scored",
    (POPULATION, MODEL, *SCORES),
    key=("population", "model"),
)
SUMMARY = Table(
    "results.hindcast_summary",
    "All populations' hindcasts, scored together",
    (MODEL, YEARS_AHEAD.but(description="Years after the origin. NULL is all of them"), *SCORES),
    key=("model", "years_ahead"),
)
EVENTS = (
    integer("cases", "Risks tested: one for each population and origin"),
    number("expected", "Quasi-extinctions expected: the sum of those risks"),
    integer("seen", "Quasi-extinctions that came"),
)
RISK_SCORES = Table(
    "results.risk_scores",
    "Each model's past risks, scored against what happened",
    (
        METHOD,
        MODEL,
        ORIGIN.but(description="Last year whose data the fits had. NULL is all origins together"),
        *EVENTS,
        number("brier_score", "Mean of (risk minus event) squared. 0 is perfect"),
        number("base_rate_brier_score", "The score of giving every case the share of cases that had the event"),
    ),
    key=("method", "model", "origin_year"),
)
RELIABILITY = Table(
    "results.risk_reliability",
    "Past risks in bands. A model is reliable if each band saw about as many quasi-extinctions as it expected",
    (
        METHOD,
        MODEL,
        number("from_probability", "Lowest risk in the band"),
        number("to_probability", "Risk at which the next band begins"),
        *EVENTS,
    ),
    key=("method", "model", "from_probability"),
)


def score(hindcasts: pl.DataFrame, *by: str) -> pl.DataFrame:
    """Return the coverage, skill, bias and CRPS of the hindcasts that have an observation, grouped by `by`."""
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
            crps=pl.col("crps").cum_sum().last() / pl.len(),
        )
    )


def run(task: Task) -> None:
    """Emit the predictions' scores by population and overall, and the Brier scores and reliability of the risks."""
    for table, by in ((SKILL, ("population", "model")), (SUMMARY, ("model",)), (SUMMARY, ("model", "years_ahead"))):
        for row in score(task.tables[HINDCAST.name], *by).iter_rows(named=True):
            task.emit(table, **row)
    for (method, model), cases in task.tables[RISKS.name].group_by("method", "model", maintain_order=True):
        risks, events, origins = (cases[name].to_numpy() for name in ("probability", "is_event", "origin_year"))
        for origin in (None, *np.unique(origins)):
            chosen = (origins == origin) | (origin is None)
            scores = history.scores(risks[chosen], events[chosen])
            task.emit(RISK_SCORES, method=method, model=model, origin_year=origin, **scores)
        band, count = np.digitize(risks, RELIABILITY_EDGES[1:-1]), len(RELIABILITY_EDGES) - 1
        task.emit(
            RELIABILITY,
            method=method,
            model=model,
            from_probability=RELIABILITY_EDGES[:-1],
            to_probability=RELIABILITY_EDGES[1:],
            **{
                name: np.bincount(band, x, count)
                for name, x in (("cases", None), ("expected", risks), ("seen", events))
            },
        )


ANALYSIS = Analysis(
    name="hindcast_skill",
    title="Scoring the hindcasts",
    reads=(HINDCAST.name, RISKS.name),
    settings=(),
    returns=(SKILL, SUMMARY, RISK_SCORES, RELIABILITY),
    run=run,
    is_enabled=hindcast.ANALYSIS.is_enabled,
    is_per_population=False,
)
