"""Population viability analysis from the stock-recruit posteriors (ODFW), under each scenario."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ...schema.models import MODELS
from ...schema.settings.assessment import Pva, Scenario
from ..contract import Analysis, Skip, Task
from ..kernels.curves import CURVES
from ..kernels.projection import Outcome, Projection, Rule, project
from ..stock_recruit.models import Fit
from ..stock_recruit.tables import DRAWS, RESIDUALS
from . import conditions, risk
from .conditions import Conditions

METHOD = "ricker_pva"
READS = (DRAWS.name, RESIDUALS.name, *conditions.READS)


@dataclass(frozen=True)
class Posterior:
    """As much of a fit as a projection needs."""

    model: str
    rrs: float
    draws: pl.DataFrame
    last_brood_year: int

    @classmethod
    def of(cls, fit: Fit, rrs: float) -> "Posterior":
        return cls(fit.model.name, rrs, fit.as_frame(), int(fit.data.broods.years[-1]))

    def projection(self, count: int, ages: np.ndarray, initial: np.ndarray, last_year: int) -> Projection:
        """The dynamics of `count` draws, spaced evenly through the posterior, from the spawners up to `last_year`."""
        chosen = self.draws[np.arange(count) * len(self.draws) // count]
        if MODELS[self.model].errors != "independent":
            # Years without spawners let the error or the walk run on from the last brood fitted.
            initial = np.r_[np.zeros(max(0, last_year - len(initial) - self.last_brood_year)), initial]
        return Projection(
            alpha=chosen["alpha"].to_numpy(),
            beta=chosen["beta"].to_numpy(),
            sigma=chosen["error_sd"].to_numpy(),
            rho=chosen["error_correlation"].to_numpy(),
            curve=CURVES[MODELS[self.model].curve],
            initial_error=chosen["last_error"].to_numpy() if MODELS[self.model].errors == "ar1" else None,
            walk_sd=chosen["walk_sd"].to_numpy() if MODELS[self.model].errors == "random_walk" else 0.0,
            ages=ages,
            initial=initial,
        )


def stored_posteriors(task: Task) -> Iterator[Posterior]:
    if task.tables[DRAWS.name].is_empty():
        raise Skip("it has no stock-recruit fit to project")
    for (model, rrs), draws in task.tables[DRAWS.name].group_by("model", "rrs", maintain_order=True):
        years = task.tables[RESIDUALS.name].filter(model=model, rrs=rrs)["brood_year"].to_list()
        yield Posterior(model, rrs, draws, max(years))


class Futures:
    """Projects one posterior under any scenario.

    All of a population's projections meet the same random numbers, so differences between them are not noise.
    """

    def __init__(self, task: Task, posterior: Posterior, observed: Conditions, settings: Pva) -> None:
        self.posterior, self.observed, self._key, self._threads = posterior, observed, task.key("pva"), task.threads
        self.case = {"model": posterior.model, "rrs": posterior.rrs}
        self._base = replace(
            posterior.projection(settings.draws, observed.ages, observed.initial, observed.last_year),
            years=settings.horizon,
            runs_per_draw=settings.runs_per_draw,
            failure_threshold=settings.reproductive_failure_threshold,
            rules=(Rule(settings.quasi_extinction_threshold, settings.quasi_extinction_years),),
            sample_trajectories=settings.sample_trajectories,
        )
        self._risks: dict[tuple[object, ...], np.ndarray] = {}

    def outcome(self, scenario: Scenario, *, tallies_abundance: bool = True) -> Outcome:
        projection = replace(self.observed.under(scenario, self._base), tallies_abundance=tallies_abundance)
        return project(projection, self._key, self._threads)

    def risk_by_draw(self, scenario: Scenario) -> np.ndarray:
        """Each draw's risk within the horizon. Scenarios that come to the same thing are simulated once."""
        losses = (rates.tobytes() for rates in self.observed.losses(scenario).values())
        if (key := (scenario.productivity, scenario.capacity, *losses)) not in self._risks:
            outcome = self.outcome(scenario, tallies_abundance=False)
            self._risks[key] = outcome.first[0].sum(axis=1) / outcome.runs_per_draw
        return self._risks[key]


def futures_of(task: Task, settings: Pva) -> list[Futures]:
    posteriors = list(stored_posteriors(task))
    observed = conditions.observed_conditions(task)
    return [Futures(task, posterior, observed, settings) for posterior in posteriors]


def scenarios_of(task: Task) -> dict[str, Scenario]:
    return {name: scenario for name, scenario in task.settings.scenarios.items() if task.is_among(scenario.populations)}


def run(task: Task) -> None:
    settings = task.settings.pva
    for futures in futures_of(task, settings):
        for name, scenario in scenarios_of(task).items():
            case = {"method": METHOD, **futures.case, "scenario": name}
            outcome = futures.outcome(scenario)
            risk.emit_outcome(task, case, outcome, futures.observed.last_year, settings.quasi_extinction_threshold)


ANALYSIS = Analysis(
    name=METHOD,
    title="Population viability",
    reads=READS,
    settings=("pva", "scenarios"),
    returns=risk.TABLES,
    run=run,
    is_enabled=lambda settings: settings.pva.enabled and settings.stock_recruit.enabled,
)
