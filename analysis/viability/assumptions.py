"""Settles what the assessment's projections assume beyond the shared conditions: their threshold and their start."""

from typing import Any

import numpy as np

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.futures.conditions import Conditions
from broodyear.analysis.futures.future import Start
from broodyear.analysis.kernels.simulation.projection import Rule
from broodyear.analysis.viability import history
from broodyear.schema.errors import spans
from broodyear.schema.settings.scenarios import Scenario
from broodyear.schema.tables import POPULATION, Table, integer, number, text

READS = (*history.READS, "core.losses")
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
    number("harvest_rate", "Mean harvest rate projected on natural fish"),
    number("predation_rate", "Mean predation rate projected"),
)
RISK_LEVEL = number("risk", "Risk in 100 years: 0.01, 0.05, 0.25 or 0.6. Under 0.05 is viable")
PROBABILITIES = Table(
    "results.viability_probabilities",
    "The probability that a population's risk is under each limit of the persistence categories",
    (
        POPULATION,
        text(
            "method",
            "viability_curve: the share of the cloud above the curve. capm: the share of "
            "parameter sets with a lower risk",
        ),
        history.BASIS,
        RISK_LEVEL,
        number("probability", "Probability that the risk is lower than that"),
        number("mc_error", "Its Monte Carlo standard error from the cloud's draws or the bootstrap's samples alone"),
    ),
    key=("population", "method", "basis", "risk"),
)


def critical_risk_threshold(task: Task) -> float:
    """Return the population's own threshold, or else the report's for its species and size, or the settings'."""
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
    """Return the rule that mean natural spawners over a generation fall under the threshold."""
    return Rule(threshold, window=int(history.mean_age(ages) + 0.5 + 1e-9))


def check_horizon(horizon: int, rule: Rule) -> None:
    if horizon < rule.window:
        raise Skip(f"the horizon is shorter than its generation of {rule.window} years")


def start_of(task: Task, observed: Conditions, count: int, equilibrium: Any) -> Start:
    """Return the start that the settings ask for. A population without surveys can only start from equilibrium."""
    settings = task.settings.viability
    if settings.start_from == "equilibrium" or not len(observed.years):
        return observed.blank_start(count).level(equilibrium, "equilibrium")
    return observed.start(count, settings.rrs, settings.start_from)


def usual_losses(task: Task, observed: Conditions) -> tuple[float, float]:
    """Return the harvest and predation rates to assume: means of recent years, or the planned harvest if given."""
    is_planned = task.tables["core.populations"]["future_harvest_rate"].item() is not None
    scenario = Scenario(harvest="planned" if is_planned else "recent", predation="recent", recent_years=RECENT_YEARS)
    harvest = observed.loss("harvest", scenario)
    if not is_planned:
        task.note(
            "info",
            f"it has no future_harvest_rate, so its viability curves assume {harvest.mean:.3f}, the mean of "
            f"{spans(harvest.years)}.",
        )
    return harvest.mean, observed.loss("predation", scenario).mean
