"""Runs PopCycle (McElhany and others, 2007, Appendix F): one set of parameters, projected against two thresholds."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.futures import risk
from broodyear.analysis.futures.conditions import Conditions, scenarios_of
from broodyear.analysis.futures.future import Future
from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.kernels.simulation.projection import Projection, project
from broodyear.analysis.viability import assumptions, mean_rs, variability
from broodyear.analysis.viability.history import SETTINGS, sample_to_fit
from broodyear.analysis.viability.least_squares import CurveProblem, fit_curve
from broodyear.schema.settings.scenarios import BASELINE, HARVEST_FIELDS, Scenario
from broodyear.schema.settings.viability import PopcycleScenario
from broodyear.schema.tables import POPULATION, Table, number, text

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
        number("initial_spawners", "Spawners in the last year before the first"),
        *variability.COLUMNS[:2],
        number("depensation_threshold", "Spawners at which depensation leaves 95% of recruits; 0 for none"),
        *assumptions.ASSUMPTIONS,
        number("effective_hatchery_spawners", "Those that a release gives in a median year"),
        number("effective_phos", "Their mean share of effective spawners over all years and trajectories: the pNI"),
    ),
    key=("population", "scenario"),
)


def curve_parameters(task: Task, scenario: PopcycleScenario) -> tuple[float, float, float]:
    """Return the productivity, equilibrium abundance and β: as the scenario gives them, or else from the broods."""
    productivity, equilibrium, curve = scenario.productivity, scenario.equilibrium_abundance, scenario.curve
    if productivity is None or equilibrium is None:
        sample = sample_to_fit(task, "preharvest")
        if CURVES[curve].has_kink:
            productivity = productivity or mean_rs.estimate(sample)[0]
            equilibrium = equilibrium or float(np.median(sample.broods.recruits))
        else:
            fit = fit_curve(CurveProblem(curve, sample.broods, task.settings.viability))
            if fit.is_productivity_on_bound[0] or fit.is_capacity_on_bound[0]:
                task.note("warning", f"PopCycle uses a {curve} fit that sits on a bound, so the data don't settle it.")
            equilibrium = equilibrium or _crowding(curve, fit.productivity[0]) / fit.beta[0]
            productivity = productivity or fit.productivity[0]
    return productivity, equilibrium, _crowding(curve, productivity) / equilibrium


def _crowding(curve: str, productivity: float) -> float:
    """Return β times the equilibrium abundance, for a curve with this productivity."""
    if CURVES[curve].has_kink:
        # Its ceiling stands for the equilibrium, even where the population does not replace itself.
        return productivity
    if productivity <= 1:
        raise Skip(f"at a productivity of {productivity:.2f} the {curve} curve has no equilibrium: use hockey_stick")
    return float(CURVES[curve].equilibrium(productivity, 1.0))


def _ages(task: Task, observed: Conditions) -> np.ndarray:
    """Return the population's mean age proportions, or else the report's typical ones for its species and run."""
    with suppress(Skip):
        return observed.ages.mean(axis=0)
    species, timing = task.tables["core.populations"].select("species", "run").row(0)
    kind = f"{timing} {species}" if species == "Chinook" else species
    if kind not in TYPICAL_AGES:
        raise Skip("it has no age data, and the report has no typical ages for its species and run")
    task.note("warning", f"it has no age data, so PopCycle uses the report's typical ages of {kind}.")
    return np.array(TYPICAL_AGES[kind])


def projection_of(
    task: Task, scenario: PopcycleScenario, shared: Scenario
) -> tuple[Projection, Future, dict[str, Any]]:
    """Return a scenario's projection under the `shared` conditions, its future, and its row of parameters."""
    settings, threshold = task.settings.popcycle, assumptions.critical_risk_threshold(task)
    productivity, equilibrium, beta = curve_parameters(task, scenario)
    variance, correlation = scenario.variance, scenario.autocorrelation
    if variance is None or correlation is None:
        typical = variability.variability_of(task)
        variance = typical.variance if variance is None else variance
        correlation = typical.lag1_correlation if correlation is None else correlation
    observed = Conditions(task)
    ages = _ages(task, observed)
    if scenario.initial_spawners:
        start = observed.blank_start(len(ages)).level(scenario.initial_spawners, "given")
    else:
        start = assumptions.start_of(task, observed, len(ages), equilibrium)
    if scenario.harvest_rate is not None:
        shared = shared.but(harvest=scenario.harvest_rate)
    future = observed.future(shared, start, task.settings.viability.rrs)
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
        initial=(),
        years=settings.horizon,
        runs_per_draw=settings.runs,
        failure_threshold=scenario.failure_threshold,
        depensation_threshold=threshold if scenario.depensation_threshold is None else scenario.depensation_threshold,
        offset=elapsed * np.log1p(scenario.production_trend) + np.log1p(scenario.improvement_percent / 100),
        hatchery_recruits=adults * scenario.hatchery_spawning_share * scenario.hatchery_rrs,
        rules=(rule, replace(rule, threshold=settings.quasi_extinction_threshold)),
        sample_trajectories=settings.sample_trajectories,
    )
    own = {
        f"production changes by {scenario.production_trend:+.3%} a year": scenario.production_trend,
        f"recruits are raised by {scenario.improvement_percent:g}%": scenario.improvement_percent,
        f"releases add {projection.hatchery_recruits:,.0f} effective spawners a year": projection.hatchery_recruits,
    }
    future = replace(future, notes="; ".join(words for words, amount in own.items() if amount) or None)
    return (
        future.applied_to(projection),
        future,
        {
            "curve": scenario.curve,
            "productivity": productivity,
            "equilibrium_abundance": equilibrium,
            "initial_spawners": start.spawners[-1],
            "variance": variance,
            "lag1_correlation": correlation,
            "depensation_threshold": projection.depensation_threshold,
            "critical_risk_threshold": threshold,
            "generation": rule.window,
            "harvest_rate": future.harvest.mean,
            "predation_rate": future.predation.mean,
            "effective_hatchery_spawners": projection.hatchery_recruits,
        },
    )


def scored_scenarios(task: Task) -> list[str]:
    """Return the scenarios that are evidence of status: PopCycle's own, but no shared one other than the baseline."""
    own = task.settings.popcycle.scenarios
    if BASELINE in own:
        return [*own, next(iter(scenarios_of(task)))]
    return list(own)


def cases_of(task: Task) -> dict[str, tuple[PopcycleScenario, Scenario]]:
    """Return, by name, each pair of a PopCycle scenario and a shared one to project.

    Where only one kind has the name, the other kind's baseline is used.
    """
    shared = scenarios_of(task)
    own = {name: s for name, s in task.settings.popcycle.scenarios.items() if task.is_among(s.populations)}
    usual, baseline = own.get(BASELINE, PopcycleScenario()), next(iter(shared.values()))
    names = (name for name in shared | own if name in shared or name not in task.settings.scenarios)
    cases = {name: (own.get(name, usual), shared.get(name, baseline)) for name in names}
    for name in shared:
        rate = cases[name][0].harvest_rate
        if rate is None or rate == shared[name].harvest:
            continue
        if name not in own and shared[name].changes.keys() & HARVEST_FIELDS:
            cases[name] = (usual.model_copy(update={"harvest_rate": None}), shared[name])
        else:
            task.note(
                "warning",
                f"in the scenario {name}, PopCycle's own harvest_rate of {rate:g} replaces the harvest that other "
                f"methods project. To make them agree, set harvest under [scenarios.{name}] instead.",
            )
    return cases


def run(task: Task) -> None:
    """Project each scenario, and emit its parameters and its risk against each of the two thresholds."""
    settings = task.settings.popcycle
    if not task.is_among(settings.populations):
        return
    assumptions.critical_risk_threshold(task)  # without it, one skip speaks for every scenario
    for name, (scenario, shared) in cases_of(task).items():
        with task.skipping(f"scenario {name}: "):
            projection, future, parameters = projection_of(task, scenario, shared)
            # Every scenario has the same key, so that their differences are not Monte Carlo noise.
            outcome = project(projection, task.key(METHODS[0]), task.threads)
            phos = 0.0 if outcome.hatchery_share is None else outcome.hatchery_share.mean()
            task.emit(PARAMETERS, scenario=name, **parameters, effective_phos=phos)
            case = {"model": scenario.curve, "rrs": task.settings.viability.rrs, "scenario": name}
            for index, (method, rule) in enumerate(zip(METHODS, projection.rules, strict=True)):
                against = replace(outcome, first=outcome.first[index:])
                risk.emit_outcome(task, {"method": method} | case, against, future, rule.threshold)


ANALYSIS = Analysis(
    name=METHODS[0],
    title="PopCycle",
    reads=(*assumptions.READS, variability.VARIABILITY.name),
    settings=("popcycle", "scenarios", *SETTINGS),
    returns=(PARAMETERS, *risk.TABLES),
    run=run,
    is_enabled=lambda settings: settings.popcycle.enabled,
)
