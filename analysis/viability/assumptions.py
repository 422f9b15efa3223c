"""What the assessment's projections assume about a population: its threshold, its ages and its future losses."""

from typing import Any

import numpy as np

from ...schema.errors import spans
from ...schema.tables import POPULATION, Table, integer, number, text
from ..contract import Skip, Task
from ..kernels.projection import Rule
from . import history

READS = ("core.populations", *history.READS)
RECENT_YEARS = 10
# Stand-ins in a projection that serves as a template, until its curve's parameters are known.
UNFITTED: dict[str, Any] = {"alpha": 1, "beta": 1, "initial": ()}
# Appendix D, Table 2. It has no large chum watershed.
CRITICAL_RISK_THRESHOLDS = {
    "Chinook": {"small": 50, "medium": 150, "large": 250},
    "chum": {"small": 100, "medium": 200},
    "coho": {"small": 100, "medium": 200, "large": 300},
    "steelhead": {"small": 50, "medium": 100, "large": 200},
}

ASSUMPTIONS = (
    number("critical_risk_threshold", "Mean natural spawners over a generation under which risk counts"),
    integer("generation", "Years in that mean: the mean age, rounded"),
    number("harvest_rate", "Harvest rate projected on natural fish"),
    number("predation_rate", "Predation rate projected: the mean of the last 10 surveyed years"),
)
RISK_LEVEL = number("risk", "Risk in 100 years: 0.01, 0.05, 0.25 or 0.6. Under 0.05 is viable")
PROBABILITIES = Table(
    "results.viability_probabilities",
    "The probability that a population's risk is under each limit of the persistence categories",
    (
        POPULATION,
        text(
            "method",
            "viability_curve: the share of the measurement-error cloud above the curve. capm: the share of "
            "parameter sets with a lower risk",
        ),
        history.BASIS,
        RISK_LEVEL,
        number("probability", "Probability that the risk is lower than that"),
        number("mc_error", "Its Monte Carlo standard error from the cloud's draws or the bootstrap's samples alone"),
    ),
)


def critical_risk_threshold(task: Task) -> float:
    """The population's own, or else the report's for its species and size, or else the settings'."""
    given = task.tables["core.populations"].row(0, named=True)
    published = CRITICAL_RISK_THRESHOLDS.get(given["species"], {}).get(given["size_category"])
    choices = (given["critical_risk_threshold"], published, task.settings.viability.critical_risk_threshold)
    threshold = next((choice for choice in choices if choice is not None), None)
    if threshold is None:
        raise Skip(
            "it has no critical risk threshold: give critical_risk_threshold, or species and size_category, in "
            "populations, or set viability.critical_risk_threshold"
        )
    if not 1 < threshold <= 1e6:
        raise Skip("its critical_risk_threshold must be above 1 spawner, and at most a million")
    return float(threshold)


def generation_rule(threshold: float, ages: np.ndarray) -> Rule:
    """Mean natural spawners over a generation fall under the threshold."""
    return Rule(threshold, window=int(history.mean_age(ages) + 0.5 + 1e-9))


def check_horizon(horizon: int, rule: Rule) -> None:
    if horizon < rule.window:
        raise Skip(f"the horizon is shorter than its generation of {rule.window} years")


def future_harvest(task: Task) -> float:
    given = task.tables["core.populations"]["future_harvest_rate"].item()
    if given is not None:
        return given
    years, rates = _recent(task, "harvest_rate")
    if not years:
        raise Skip("it has no harvest rate to project: give future_harvest_rate in populations")
    task.note(
        "info",
        f"it has no future_harvest_rate, so the viability assessment projects {rates.mean():.3f}, the mean of "
        f"{spans(years)}.",
    )
    return rates.mean()


def future_predation(task: Task) -> float:
    """Preharvest recruits have predation added back, so a projection has to take it off again."""
    years, rates = _recent(task, "predation_rate")
    return rates.mean() if years else 0.0


def _recent(task: Task, rate: str) -> tuple[list[int], np.ndarray]:
    runs = task.tables["core.runs"].drop_nulls(rate)
    surveyed = runs.drop_nulls("escapement")
    runs = (runs if surveyed.is_empty() else surveyed).tail(RECENT_YEARS)
    return runs["year"].to_list(), runs[rate].to_numpy()
