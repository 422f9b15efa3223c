"""Forecasts next year's run from a fit of the integrated model, and runs its PVA through the shared engine."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from broodyear.analysis.contract import Skip, Task
from broodyear.analysis.futures import risk
from broodyear.analysis.futures.conditions import Conditions, scenarios_of
from broodyear.analysis.futures.pva import note_if_already_low, options_of
from broodyear.analysis.ipm.model import PopulationFit
from broodyear.analysis.ipm.series import covariate_values
from broodyear.analysis.ipm.simulate import dirichlet
from broodyear.analysis.ipm.tables import FORECAST
from broodyear.analysis.kernels.curves import CURVES
from broodyear.analysis.kernels.simulation.projection import Projection, project
from broodyear.analysis.posterior import interval
from broodyear.schema.errors import spans
from broodyear.schema.settings.assessment import Pva

METHOD = "ipm"
AGE_CHOICES = 32  # Dirichlet vectors for each posterior draw, from which its broods choose


def returns_due(fit: PopulationFit, rng: np.random.Generator) -> np.ndarray:
    """Return the [draw, year ahead − 1, age] fish of the fitted broods that are still at sea.

    Given their number, their ages are Dirichlet over the ages that remain.
    """
    draws, ages = fit.draws, len(fit.model.series.ages)
    weights = draws.maturation * draws.maturation_precision[:, None]
    due = np.zeros((len(weights), ages, ages))
    for seen in range(1, ages):
        fish = draws.still_at_sea[:, -seen, None] * dirichlet(rng, weights[:, seen:])
        due[:, np.arange(ages - seen), np.arange(seen, ages)] = fish
    return due


def future_offsets(fit: PopulationFit, known: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the [draw, brood] effect of the covariates on the broods after those fitted.

    `known` is [brood, covariate]. Where it is NaN, a random fitted brood lends its values.
    """
    model, offsets = fit.model, np.zeros((len(fit.draws.beta), len(known)))
    for brood, values in enumerate(known):
        lent = model.covariates[rng.integers(len(model.covariates), size=(len(offsets), 1))]
        offsets[:, brood] = model.offset(fit.draws, np.where(np.isnan(values), lent, values))[:, 0]
    return offsets


def forecast(fit: PopulationFit, known: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return the [draw, age] run of the next year. Its youngest fish are the first of a new brood."""
    model, draws = fit.model, fit.draws
    run = returns_due(fit, rng)[:, 0]
    parents = model.effective(draws.spawners)[:, -model.series.youngest]
    error = rng.normal(draws.autocorrelation * draws.errors[:, -1], draws.process_sd)
    process_error = error + future_offsets(fit, known[:1], rng)[:, 0]
    recruits = draws.productivity * parents * np.exp(process_error - model.crowding(draws.beta * parents))
    run[:, 0] = recruits * dirichlet(rng, draws.maturation * draws.maturation_precision[:, None])[:, 0]
    return run


def projection_of(
    fit: PopulationFit, known: np.ndarray, settings: Pva, rng: np.random.Generator, later: Sequence[float] = ()
) -> Projection:
    """Return the projection before losses. Each draw starts from its own spawners, last error and fish at sea.

    `later` has the spawners of any years after those fitted. They take the place of the fish that were due in them.
    """
    model, draws, youngest = fit.model, fit.draws, fit.model.series.youngest
    count = min(settings.draws, len(draws.beta))
    chosen = np.arange(count) * len(draws.beta) // count
    weights = (draws.maturation * draws.maturation_precision[:, None])[chosen]
    ages = dirichlet(rng, np.repeat(weights[:, None], AGE_CHOICES, axis=1))
    phi = draws.autocorrelation[chosen]
    parents = model.effective(draws.spawners) if settings.start_from == "effective" else draws.spawners
    return Projection(
        curve=CURVES[model.curve],
        alpha=draws.productivity[chosen],
        beta=draws.beta[chosen],
        sigma=draws.process_sd[chosen] / np.sqrt(1 - phi**2),
        rho=phi,
        ages=np.pad(ages, ((0, 0), (0, 0), (youngest - 1, 0))),
        initial=np.hstack([parents[chosen, -youngest:], np.tile(later, (count, 1))]),
        initial_error=draws.errors[chosen, -1],
        pending=returns_due(fit, rng)[chosen].sum(axis=2)[:, len(later) :],
        offset=future_offsets(fit, known[: youngest + len(later) + settings.horizon], rng)[chosen]
        if known.size
        else None,
        **options_of(settings),
    )


def emit_future(task: Task, case: Mapping[str, Any], fit: PopulationFit) -> None:
    """Store next year's forecast and, if the PVA is on, the risk under each scenario."""
    series, settings = fit.model.series, task.settings.pva
    recent = slice(-series.ages[-1], None)
    zeros = series.years[recent][series.counts[recent] == 0]
    if zeros.size:
        raise Skip(f"it has no forecast or PVA, since they would start by ignoring the zero counts of {spans(zeros)}")
    observed = Conditions(task, task.settings.ipm.first_year, task.settings.ipm.last_year)
    # Counts of unknown origin can't be fitted, but a projection must not start before them.
    unfitted = observed.years[-1] - series.years[-1]
    known = _later_covariates(task, fit, series.youngest + unfitted + settings.horizon if settings.enabled else 1)
    run = forecast(fit, known, task.rng("ipm forecast"))
    task.emit(
        FORECAST,
        **case,
        year=series.years[-1] + 1,
        age=[*series.ages, None],
        **interval(np.column_stack([run, run.sum(axis=1)]), axis=0),
        is_converged=fit.is_converged,
    )
    if not settings.enabled:
        return
    if not fit.is_converged:
        raise Skip(f"it has no PVA at rrs {case['rrs']:g}, since the main fit has not converged")

    note_if_already_low(task, observed, settings)
    start = observed.start(max(unfitted, 1), case["rrs"], settings.start_from)
    projection = projection_of(fit, known, settings, task.rng("ipm pva"), start.spawners[:unfitted].tolist())
    start = replace(start, spawners=np.asarray(projection.initial))
    for name, scenario in scenarios_of(task).items():
        # Every scenario has the same key, so that differences between them are not Monte Carlo noise.
        future = observed.future(scenario, start, case["rrs"])
        outcome = project(future.applied_to(projection), task.key("pva"), task.threads)
        labels = {"method": METHOD, "model": fit.model.curve, "rrs": case["rrs"], "scenario": name}
        risk.emit_outcome(task, labels, outcome, future, settings.quasi_extinction_threshold)


def _later_covariates(task: Task, fit: PopulationFit, broods: int) -> np.ndarray:
    """Return the [brood, covariate] values after the fitted broods, with NaN where there is none."""
    years = fit.model.series.brood_years[-1] + 1 + np.arange(broods)
    known = np.empty((broods, len(fit.model.names)))
    for column, name in enumerate(fit.model.names):
        known[:, column] = covariate_values(task, name, years)
        gaps = years[np.isnan(known[:, column])]
        if gaps.size:
            task.note(
                "info",
                f"the integrated model's projections draw {name} from the fitted broods for those of {spans(gaps)}.",
            )
    return known
