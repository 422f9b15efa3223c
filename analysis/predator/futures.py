"""Projects a fitted run at each level of predators, and works out its added risk and its equilibrium."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.futures import risk
from broodyear.analysis.futures.conditions import Conditions, scenarios_of
from broodyear.analysis.futures.future import Amount, Future
from broodyear.analysis.kernels.curves import RICKER
from broodyear.analysis.kernels.simulation.projection import Outcome, Projection, Rule, project
from broodyear.analysis.posterior import interval
from broodyear.analysis.predator import tables
from broodyear.analysis.predator.fit import CURVES, PredatorFit
from broodyear.analysis.predator.series import PredatorSeries
from broodyear.schema.errors import listing
from broodyear.schema.settings.prey import Predator
from broodyear.schema.settings.scenarios import Scenario

METHOD = "predator"
OUTCOMES = ("quasi_extinction", "recovery")  # in the order of the projection's rules
LOSSES = ("harvest", "predation")
SAMPLE_TRAJECTORIES = 5
# The engine's single precision would overflow not far above this.
MAX_LOG_GROWTH = 40.0


def projection_of(fit: PredatorFit, predators: float, ages: np.ndarray, settings: Predator) -> Projection:
    """Return the projection at a constant number of predators.

    As in Lindley and Mohr (2003), the broods that are already at sea meet those predators too.
    """
    log_growth = fit.log_growth(predators)
    if log_growth.max() > MAX_LOG_GROWTH:
        raise Skip(f"its {fit.name} growth rate is too uncertain to project at {predators:g} predators")
    return Projection(
        alpha=np.exp(log_growth),
        beta=fit["beta"],
        sigma=fit["sigma"],
        rho=0.0,
        ages=ages,
        initial=(),
        curve=CURVES.get(fit.model, RICKER),
        years=settings.horizon,
        runs_per_draw=settings.runs_per_draw,
        rules=(
            Rule(settings.quasi_extinction_threshold, settings.quasi_extinction_years),
            Rule(settings.recovery_threshold, settings.recovery_years, is_above=True),
        ),
        sample_trajectories=SAMPLE_TRAJECTORIES,
        tallies_states=True,
    )


def _shared_scenarios(task: Task, fit: PredatorFit) -> dict[str, Scenario]:
    """Return the project's scenarios that change something and that this model can honour.

    They are projected at the baseline level of predators.
    """
    kept = {}
    for name, scenario in scenarios_of(task).items():
        changes = scenario.changes
        if refused := [key for key in changes if key.startswith((*LOSSES, "fishery")) and changes[key] != "observed"]:
            task.skip(
                f"the predator model can't honour {listing(refused)} in the scenario {name}: it is fitted from spawner "
                "to spawner, with the losses of those years built in"
            )
        elif "capacity" in changes and fit.model not in CURVES:
            task.skip(f"the {fit.model} model can't honour capacity in the scenario {name}: it has none")
        elif changes:
            kept[name] = scenario
    return kept


def emit_futures(
    task: Task, series: PredatorSeries, fit: PredatorFit, rrs: float, quality_flags: Mapping[str, bool]
) -> None:
    """Project a fit at each predator level and under each shared scenario, and emit its risks and effects."""
    settings = task.settings.predator
    observed = Conditions(task, settings.first_year, settings.last_year)
    start = observed.start(len(series.ages), rrs)
    levels = settings.levels or {"present": series.latest_predators, "no_predator": 0.0}
    baseline = settings.baseline or next(iter(levels))
    scenarios = dict.fromkeys(levels, Scenario())
    if not fit.is_refit:
        scenarios |= _shared_scenarios(task, fit)

    def simulate(name: str) -> tuple[Future, Outcome]:
        predators = levels.get(name, levels[baseline])
        # Its growth rates are from spawner to spawner, so the losses of the fitted years are in them already.
        future = observed.future(scenarios[name].but(harvest="none", predation="none"), start, rrs)
        future = replace(future, broodstock=Amount())
        # Every level has the same key, so that the added risk is not Monte Carlo noise.
        projection = future.applied_to(projection_of(fit, predators, series.ages, settings))
        with suppress(Skip):
            as_fitted = Scenario(harvest="observed")
            future = replace(future, **{kind: observed.loss(kind, as_fitted) for kind in LOSSES})  # type: ignore[arg-type]
        future = replace(future, notes=f"{predators:,.10g} predators; other losses stay as in the fitted years")
        return future, project(projection, task.key(METHOD), task.threads)

    usual = simulate(baseline)
    for name in scenarios:
        future, outcome = usual if name == baseline else simulate(name)
        case = {"model": fit.name, "rrs": rrs, "scenario": name}
        # A refit shows what the change contributes. It is no rival estimate, so it stays out of the shared risks.
        if not fit.is_refit:
            risk.emit_outcome(task, {"method": METHOD, **case}, outcome, future, settings.quasi_extinction_threshold)
        if (predators := levels.get(name)) is None:
            continue
        level = {**case, **quality_flags, "predator_abundance": predators, "is_baseline": name == baseline}
        _emit_risks(task, level, outcome, usual[1], observed.years[-1])
        for quantity, draws in effects(fit, predators).items():
            task.emit(
                tables.EFFECTS, **level, quantity=quantity, **interval(draws), probability_above_zero=(draws > 0).mean()
            )


def effects(fit: PredatorFit, predators: float) -> dict[str, np.ndarray]:
    """Return each draw's predation rate, 1 − exp(−α P), its log growth, and any equilibrium.

    The equilibrium is where ln g = 0, which is (μ + Δ − α P) / β for the Ricker curve.
    """
    growth = fit.log_growth(predators)
    found = {"predation_rate": -np.expm1(-fit["alpha"] * predators), "log_growth": growth}
    if curve := CURVES.get(fit.model):
        found["equilibrium_spawners"] = curve.equilibrium(np.exp(growth), fit["beta"])
    return found


def _emit_risks(task: Task, level: Mapping[str, Any], outcome: Outcome, reference: Outcome, last_year: int) -> None:
    """Emit each year's chance of quasi-extinction and of recovery, and its difference from the reference."""
    for rule, name in enumerate(OUTCOMES):
        for timing, in_year in (("in_year", True), ("by_year", False)):
            probability, mc_error = outcome.risk(rule, in_year=in_year)
            added = outcome.by_draw(rule, in_year=in_year) - reference.by_draw(rule, in_year=in_year)
            bounds, ahead = interval(added, axis=0), np.arange(len(probability)) + 1
            task.emit(
                tables.RISK,
                **level,
                outcome=name,
                timing=timing,
                year=last_year + ahead,
                years_ahead=ahead,
                probability=probability,
                mc_error=mc_error,
                added_probability=added.mean(axis=0),
                lower=bounds["lower"],
                upper=bounds["upper"],
                added_mc_error=added.std(axis=0, ddof=1) / np.sqrt(len(added)),
            )
