"""PopCycle (McElhany and others, 2007, Appendix F): one set of parameters, projected against two thresholds."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...schema.settings.viability import PopcycleScenario
from ...schema.tables import POPULATION, Table, number, text
from ..contract import Analysis, Skip, Task
from ..futures import risk
from ..kernels.curves import CURVES
from ..kernels.projection import Projection, project
from . import assumptions, mean_rs, variability
from .history import SETTINGS, mean_ages, sample_to_fit, skippable
from .least_squares import Problem, fit_curve

# The risk against the critical risk threshold, which the report quotes, and against the quasi-extinction threshold.
METHODS = ("popcycle", "popcycle_qet")
# Appendix F, Table 1: shares at ages 1 and up, by species, and for Chinook by run too.
TYPICAL_AGES = {
    "coho": (0, 0.05, 0.95),
    "spring Chinook": (0, 0, 0.05, 0.54, 0.40, 0.01),
    "fall Chinook": (0, 0.06, 0.42, 0.46, 0.06),
    "chum": (0, 0, 0.41, 0.57, 0.02),
    "steelhead": (0, 0, 0.01, 0.45, 0.42, 0.11, 0.01),
}

PARAMETERS = Table(
    "results.popcycle_parameters",
    "What each PopCycle scenario used. Its risks are in results.extinction_risk: method popcycle against the critical "
    "risk threshold, and popcycle_qet against the quasi-extinction threshold",
    (
        POPULATION,
        text("scenario", "Name of the scenario"),
        text("curve", "hockey_stick, beverton_holt or ricker"),
        number("productivity", "Preharvest recruits per spawner at low abundance, before any trend or improvement"),
        number("equilibrium_abundance", "Equilibrium of that curve without losses; for the hockey stick, its ceiling"),
        number("initial_spawners", "Spawners in each year before the first"),
        *variability.COLUMNS[:2],
        number("depensation_threshold", "Spawners at which depensation leaves 95% of recruits; 0 for none"),
        *assumptions.ASSUMPTIONS,
        number("effective_hatchery_spawners", "Those that a release gives in a median year"),
        number("effective_phos", "Their mean share of effective spawners over all years and trajectories: the pNI"),
    ),
)


def curve_parameters(task: Task, scenario: PopcycleScenario) -> tuple[float, float, float]:
    """Productivity, equilibrium abundance and the engine's β."""
    productivity, equilibrium, curve = scenario.productivity, scenario.equilibrium_abundance, scenario.curve
    if productivity is None or equilibrium is None:
        sample = sample_to_fit(task, "preharvest")
        if CURVES[curve].has_kink:
            productivity = productivity or mean_rs.estimate(sample)[0]
            equilibrium = equilibrium or float(np.median(sample.broods.recruits))
        else:
            fit = fit_curve(Problem(curve, sample.broods, task.settings.viability))
            if fit.is_productivity_on_bound[0] or fit.is_capacity_on_bound[0]:
                task.note("warning", f"PopCycle uses a {curve} fit that sits on a bound, so the data don't settle it.")
            equilibrium = equilibrium or _crowding(curve, fit.productivity[0]) / fit.beta[0]
            productivity = productivity or fit.productivity[0]
    return productivity, equilibrium, _crowding(curve, productivity) / equilibrium


def _crowding(curve: str, productivity: float) -> float:
    """β times the equilibrium abundance."""
    if CURVES[curve].has_kink:
        # Its ceiling stands for the equilibrium, even where the population does not replace itself.
        return productivity
    if productivity <= 1:
        raise Skip(f"at a productivity of {productivity:.2f} the {curve} curve has no equilibrium: use hockey_stick")
    return float(CURVES[curve].equilibrium(productivity, 1.0))


def _ages(task: Task) -> np.ndarray:
    if len(ages := mean_ages(task)):
        return ages
    species, timing = task.tables["core.populations"].select("species", "run").row(0)
    kind = f"{timing} {species}" if species == "Chinook" else species
    if kind not in TYPICAL_AGES:
        raise Skip("it has no age data, and the report has no typical ages for its species and run")
    task.note("warning", f"it has no age data, so PopCycle uses the report's typical ages of {kind}.")
    return np.array(TYPICAL_AGES[kind])


def projection_of(task: Task, scenario: PopcycleScenario) -> tuple[Projection, dict[str, Any]]:
    """A scenario's projection, and its row of parameters."""
    settings, threshold = task.settings.popcycle, assumptions.critical_risk_threshold(task)
    productivity, equilibrium, beta = curve_parameters(task, scenario)
    variance, correlation = scenario.variance, scenario.autocorrelation
    if variance is None or correlation is None:
        typical = variability.variability_of(task)
        variance = typical.variance if variance is None else variance
        correlation = typical.lag1_correlation if correlation is None else correlation
    ages, initial = _ages(task), scenario.initial_spawners or equilibrium
    rule = assumptions.generation_rule(threshold, ages)
    assumptions.check_horizon(settings.horizon, rule)
    elapsed = np.append(np.zeros(len(ages)), np.arange(1, settings.horizon + 1))
    adults = scenario.hatchery_releases * (scenario.hatchery_survival or 0) * (1 - scenario.hatchery_harvest_rate)
    projection = Projection(
        curve=CURVES[scenario.curve],
        alpha=productivity,
        beta=beta,
        sigma=np.sqrt(variance),
        rho=correlation,
        ages=ages,
        initial=np.full(len(ages), initial),
        harvest=assumptions.future_harvest(task) if scenario.harvest_rate is None else scenario.harvest_rate,
        predation=assumptions.future_predation(task),
        years=settings.horizon,
        runs_per_draw=settings.runs,
        failure_threshold=scenario.failure_threshold,
        depensation_threshold=threshold if scenario.depensation_threshold is None else scenario.depensation_threshold,
        offset=elapsed * np.log1p(scenario.production_trend) + np.log1p(scenario.improvement_percent / 100),
        hatchery_recruits=adults * scenario.hatchery_spawning_share * scenario.hatchery_rrs,
        rules=(rule, replace(rule, threshold=settings.quasi_extinction_threshold)),
        sample_trajectories=settings.sample_trajectories,
    )
    return projection, {
        "curve": scenario.curve,
        "productivity": productivity,
        "equilibrium_abundance": equilibrium,
        "initial_spawners": initial,
        "variance": variance,
        "lag1_correlation": correlation,
        "depensation_threshold": projection.depensation_threshold,
        "critical_risk_threshold": threshold,
        "generation": rule.window,
        "harvest_rate": projection.harvest,
        "predation_rate": projection.predation,
        "effective_hatchery_spawners": projection.hatchery_recruits,
    }


def run(task: Task) -> None:
    settings = task.settings.popcycle
    if not task.is_among(settings.populations):
        return
    assumptions.critical_risk_threshold(task)  # without it, one skip speaks for every scenario
    # A population that has only given parameters has no last year, and its projected years are NULL.
    last_year: Any = max(task.tables["core.recruits"]["brood_year"], default=np.nan)
    for name, scenario in settings.scenarios.items():
        if not task.is_among(scenario.populations):
            continue
        with skippable(task, f"scenario {name}: "):
            projection, parameters = projection_of(task, scenario)
            # Every scenario has the same key, so that their differences are not Monte Carlo noise.
            outcome = project(projection, task.key(METHODS[0]), task.threads)
            phos = 0.0 if outcome.hatchery_share is None else outcome.hatchery_share.mean()
            task.emit(PARAMETERS, scenario=name, **parameters, effective_phos=phos)
            case = {"model": scenario.curve, "rrs": task.settings.viability.rrs, "scenario": name}
            for index, (method, rule) in enumerate(zip(METHODS, projection.rules, strict=True)):
                against = replace(outcome, first=outcome.first[index:])
                risk.emit_outcome(task, {"method": method} | case, against, last_year, rule.threshold)


ANALYSIS = Analysis(
    name=METHODS[0],
    title="PopCycle",
    reads=(*assumptions.READS, variability.VARIABILITY.name),
    settings=("popcycle", *SETTINGS),
    returns=(PARAMETERS, *risk.TABLES),
    run=run,
    is_enabled=lambda settings: settings.popcycle.enabled,
)
