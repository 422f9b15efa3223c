"""Declares and fills the tables of risk that every method of viability analysis shares."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from broodyear.analysis.contract import Task
from broodyear.analysis.futures.future import Future
from broodyear.analysis.kernels.simulation.projection import Outcome
from broodyear.analysis.posterior import BANDS
from broodyear.analysis.stock_recruit.tables import MODEL
from broodyear.schema.tables import DATA_FLAGS, INTERVAL, POPULATION, RRS, YEAR, Table, integer, number, text

# McElhany and others (2007), Table 1: the risks in 100 years at which categories 3, 2, 1 and 0 begin.
CATEGORY_LIMITS = (0.01, 0.05, 0.25, 0.60)
CATEGORY_HORIZON = 100

SCENARIO = text("scenario", "Name of the scenario")
CASE = (
    POPULATION,
    text("method", "Method of viability analysis"),
    MODEL,
    RRS,
    SCENARIO,
)
MC_ERROR = number("mc_error", "Monte Carlo standard error of the probability, counting the parameter draws")
YEARS_AHEAD = integer("years_ahead", "Years since the last observed one")

CATEGORY = integer(
    "persistence_category",
    "4: risk under 1%; 3: under 5%; 2: under 25%; 1: under 60%; 0: higher. NULL unless the horizon is 100 years",
)
PROBABILITY = number(
    "probability",
    "This model's probability of quasi-extinction at some time within the horizon, which is not the headline risk of "
    "results.status. For capm, the median over its parameter sets",
)
PAIRED = (
    PROBABILITY,
    MC_ERROR,
    number("difference", "This probability minus the baseline's, on the same random numbers"),
    number("difference_mc_error", "Monte Carlo standard error of that difference"),
)

RISK = Table(
    "results.extinction_risk",
    "Each single model's probability of quasi-extinction within the horizon, mostly the PVA's. Use it to compare "
    "scenarios. It is not the headline risk, and may be far from it: quote results.status, which has that",
    (
        *CASE,
        PROBABILITY,
        MC_ERROR,
        CATEGORY,
        integer("horizon", "Years projected"),
        number("threshold", "Spawners under which a year counts towards quasi-extinction"),
        DATA_FLAGS,
    ),
    key=("population", "method", "model", "rrs", "scenario"),
)
RISK_BY_YEAR = Table(
    "results.extinction_risk_by_year",
    "Each single model's probability of quasi-extinction by each projected year. The headline risk is in "
    "results.status",
    (
        *CASE,
        YEAR,
        YEARS_AHEAD,
        number("probability", "Probability of quasi-extinction in or before this year"),
        MC_ERROR,
    ),
    key=("population", "method", "model", "rrs", "scenario", "years_ahead"),
)
ABUNDANCE = Table(
    "results.projected_abundance",
    "Quantiles of natural spawners over all trajectories, quasi-extinct ones included, to within 0.8%",
    (*CASE, YEAR, YEARS_AHEAD, *INTERVAL, number("q25", "Lower quartile"), number("q75", "Upper quartile")),
    key=("population", "method", "model", "rrs", "scenario", "years_ahead"),
)
TRAJECTORIES = Table(
    "results.sample_trajectories",
    "A few whole trajectories, each from another parameter draw",
    (
        *CASE,
        integer("trajectory", "Number of the trajectory, from 1"),
        YEAR,
        number("natural_spawners", "Simulated natural spawners"),
        YEARS_AHEAD,
    ),
    key=("population", "method", "model", "rrs", "scenario", "trajectory", "years_ahead"),
)
ASSUMPTIONS = Table(
    "results.assumptions",
    "What each stored risk assumed: where its projection started, and what it met each year",
    (
        *CASE,
        integer("start_year", "Last year observed. The first one projected is the next"),
        number(
            "harvest_rate",
            "Mean harvest rate projected. It is 0 too where none was given, as core.runs.harvest_method says",
        ),
        number("predation_rate", "Mean predation rate projected"),
        number("hatchery_spawners", "Hatchery fish that spawn in the wild each year"),
        text("harvest_years", "Years whose harvest rates were used. NULL for a rate that was set"),
        text("predation_years", "Years whose predation rates were used. NULL for a rate that was set"),
        text("hatchery_years", "Years whose hatchery spawners were used. NULL for a number that was set"),
        number("broodstock_rate", "Share of the natural-origin escapement taken for broodstock"),
        number("productivity_multiplier", "The scenario's factor on recruits"),
        number("capacity_multiplier", "The scenario's factor on capacity"),
        text(
            "start_from",
            "The parents of the first returns: the `effective` or `natural` spawners of the last years, the curve's "
            "`equilibrium`, or a `given` number",
        ),
        number("start_spawners", "Those parents in start_year"),
        text("notes", "What else the method assumed"),
    ),
    key=("population", "method", "model", "rrs", "scenario"),
)
TABLES = (RISK, RISK_BY_YEAR, ABUNDANCE, TRAJECTORIES, ASSUMPTIONS)


def persistence_category(probability: float) -> int:
    """Return the category, 0 to 4, of a 100-year risk (McElhany and others, 2007, Table 1).

    A risk on a boundary takes the lower, more cautious category.
    """
    return sum(round(float(probability), 12) < limit for limit in CATEGORY_LIMITS)


def mean_and_error(by_draw: np.ndarray) -> tuple[float, float]:
    """Return the mean over draws, and its Monte Carlo standard error."""
    return by_draw.mean(), by_draw.std(ddof=1) / np.sqrt(len(by_draw))


def paired_risk(by_draw: np.ndarray, baseline: np.ndarray, horizon: int) -> dict[str, Any]:
    """Return the columns `PAIRED` and `CATEGORY`, from each draw's risk and its risk in the baseline."""
    values = (*mean_and_error(by_draw), *mean_and_error(by_draw - baseline))
    category = persistence_category(values[0]) if horizon == CATEGORY_HORIZON else None
    return dict(zip((column.name for column in PAIRED), values, strict=True)) | {CATEGORY.name: category}


def emit_outcome(task: Task, case: Mapping[str, Any], outcome: Outcome, future: Future, threshold: float) -> None:
    """Store a projection with what it assumed. `case` has its method, model, rrs and scenario."""
    probability, mc_error = outcome.risk()
    ahead = np.arange(1, len(probability) + 1)
    years = {"year": (future.start.year or np.nan) + ahead, "years_ahead": ahead}
    task.emit(
        RISK,
        **case,
        probability=probability[-1],
        mc_error=mc_error[-1],
        persistence_category=persistence_category(probability[-1]) if len(ahead) == CATEGORY_HORIZON else None,
        horizon=len(ahead),
        threshold=threshold,
    )
    task.emit(RISK_BY_YEAR, **case, **years, probability=probability, mc_error=mc_error)
    task.emit(ABUNDANCE, **case, **years, **dict(zip(BANDS, outcome.quantiles(list(BANDS.values())), strict=True)))
    task.emit(ASSUMPTIONS, **case, **future.assumed())
    for index, spawners in enumerate(outcome.samples, 1):
        task.emit(TRAJECTORIES, **case, trajectory=index, **years, natural_spawners=spawners)
