"""What a projection takes from a population's history: where it starts, its ages, and its losses."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from ...schema.errors import spans
from ...schema.settings.assessment import Scenario
from ..contract import Skip, Task
from ..kernels.projection import Projection

READS = ("core.spawners", "core.age_composition", "core.runs")


@dataclass(frozen=True)
class Conditions:
    last_year: int
    initial: np.ndarray  # natural spawners up to the last year, back to the oldest age
    ages: np.ndarray  # [sampled year, age − 1]
    harvest: np.ndarray
    predation: np.ndarray

    def losses(self, scenario: Scenario) -> dict[str, Any]:
        """A scenario's harvest and predation rates, as the engine takes them."""
        return {
            "harvest": _rates(self.harvest, scenario.harvest, scenario.harvest_multiplier),
            "predation": _rates(self.predation, scenario.predation, scenario.predation_multiplier),
        }

    def under(self, scenario: Scenario, projection: Projection) -> Projection:
        """The projection with all that the scenario changes."""
        return replace(
            projection,
            alpha=np.asarray(projection.alpha) * scenario.productivity,
            beta=np.asarray(projection.beta) / scenario.capacity,
            **self.losses(scenario),
        )


def observed_conditions(task: Task) -> Conditions:
    ages = sampled_ages(task.tables["core.age_composition"])
    last_year, initial = recent_spawners(task, ages.shape[1])
    runs = task.tables["core.runs"]
    return Conditions(
        last_year, initial, ages, *(runs[name].drop_nulls().to_numpy() for name in ("harvest_rate", "predation_rate"))
    )


def sampled_ages(composition: pl.DataFrame) -> np.ndarray:
    """[sampled year, age − 1] proportions."""
    sampled = composition.filter(~pl.col("is_imputed"))
    if sampled.is_empty():
        raise Skip("it has no age data")
    _, row = np.unique(sampled["year"].to_numpy(), return_inverse=True)
    age = sampled["age"].to_numpy()
    ages = np.zeros((row.max() + 1, age.max()))
    ages[row, age - 1] = sampled["proportion"].to_numpy()
    return ages


def recent_spawners(task: Task, count: int) -> tuple[int, np.ndarray]:
    """The last year with natural spawners, and the `count` years up to it. A gap takes the mean of the others."""
    series = task.tables["core.spawners"].drop_nulls("natural_spawners")
    if series.is_empty():
        raise Skip("it has no natural spawners to start from")
    known = dict(series.select("year", "natural_spawners").iter_rows())
    years = range(max(known) - count + 1, max(known) + 1)
    mean = np.mean([known[year] for year in years if year in known])
    if gaps := [year for year in years if year not in known]:
        task.note(
            "warning",
            f"projections start from the natural spawners of {spans(years)}. Those of {spans(gaps)} are unknown, so "
            f"the mean of the others, {mean:,.0f}, stands in.",
        )
    return years[-1], np.array([known.get(year, mean) for year in years])


def _rates(observed: np.ndarray, choice: str | float, multiplier: float) -> np.ndarray:
    if choice in ("observed", "max") and not len(observed):
        raise Skip("no year has a known harvest rate to project")
    if choice == "observed":
        rates = observed
    else:
        rates = np.array([observed.max() if choice == "max" else 0.0 if choice == "none" else choice])
    # One value in place of many equal ones spares the engine the choosing.
    return np.minimum(multiplier * (rates[:1] if np.ptp(rates) == 0 else rates), 1)
