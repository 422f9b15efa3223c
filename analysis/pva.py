"""Population viability analysis from the stock-recruit posteriors (ODFW), under each scenario."""

from dataclasses import replace

import numpy as np
import polars as pl

from ..schema.settings.assessment import Pva, Scenario
from . import conditions, risk
from .conditions import Conditions
from .contract import Analysis, Skip, Task
from .kernels.projection import Projection, Rule, project
from .stock_recruit import DRAWS

METHOD = "ricker_pva"


def projection_of(draws: pl.DataFrame, observed: Conditions, settings: Pva, scenario: Scenario) -> Projection:
    """The projection of one fit, from draws spaced evenly through its posterior."""
    chosen = draws[np.arange(settings.draws) * len(draws) // settings.draws]
    projection = Projection(
        alpha=chosen["alpha"].to_numpy() * scenario.productivity,
        beta=chosen["beta"].to_numpy(),
        sigma=chosen["error_sd"].to_numpy(),
        rho=chosen["error_correlation"].to_numpy(),
        ages=observed.ages,
        initial=observed.initial,
        years=settings.horizon,
        runs_per_draw=settings.runs_per_draw,
        failure_threshold=settings.reproductive_failure_threshold,
        rules=(Rule(settings.quasi_extinction_threshold, settings.quasi_extinction_years),),
        sample_trajectories=settings.sample_trajectories,
    )
    return replace(projection, **observed.losses(scenario))


def run(task: Task) -> None:
    settings, fits = task.settings.pva, task.tables[DRAWS.name]
    if fits.is_empty():
        raise Skip("it has no stock-recruit fit to project")
    observed = conditions.observed_conditions(task)
    for name, scenario in task.settings.scenarios.items():
        if scenario.populations and task.population not in scenario.populations:
            continue
        for (model, rrs), draws in fits.group_by("model", "rrs", maintain_order=True):
            # Every case has the same key, so that differences between scenarios are not Monte Carlo noise.
            outcome = project(projection_of(draws, observed, settings, scenario), task.key("pva"), task.threads)
            case = {"method": METHOD, "model": model, "rrs": rrs, "scenario": name}
            risk.emit_outcome(task, case, outcome, observed.last_year, settings.quasi_extinction_threshold)


ANALYSIS = Analysis(
    name=METHOD,
    title="Population viability",
    reads=(DRAWS.name, *conditions.READS),
    settings=("pva", "scenarios"),
    returns=risk.TABLES,
    run=run,
    is_enabled=lambda settings: settings.pva.enabled and settings.stock_recruit.enabled,
)
