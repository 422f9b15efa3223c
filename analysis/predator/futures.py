"""A fitted run at each predator level: its projection, added risk and equilibrium."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...schema.errors import spans
from ...schema.settings.prey import Predator
from ..contract import Skip, Task
from ..futures import risk
from ..kernels.curves import RICKER
from ..kernels.projection import Outcome, Projection, Rule, project
from ..posterior import interval
from . import tables
from .fit import CURVES, Fit
from .series import Series

METHOD = "predator"
OUTCOMES = ("quasi_extinction", "recovery")  # in the order of the projection's rules
SAMPLE_TRAJECTORIES = 5
# The engine's single precision would overflow not far above this.
MOST_LOG_GROWTH = 40.0


def projection_of(fit: Fit, predators: float, initial: np.ndarray, settings: Predator) -> Projection:
    """As in the paper, the broods that are already at sea meet the scenario's predators too."""
    log_growth = fit.log_growth(predators)
    if log_growth.max() > MOST_LOG_GROWTH:
        raise Skip(f"its {fit.model} growth rate is too uncertain to project at {predators:g} predators")
    ages = np.zeros(settings.ages[1])
    ages[np.array(settings.ages) - 1] = settings.younger_share, 1 - settings.younger_share
    return Projection(
        alpha=np.exp(log_growth),
        beta=fit["beta"],
        sigma=fit["sigma"],
        rho=0.0,
        ages=ages,
        initial=initial,
        curve=CURVES.get(fit.model, RICKER),
        years=settings.horizon,
        runs_per_draw=settings.runs_per_draw,
        rules=(
            Rule(settings.quasi_extinction_threshold, settings.quasi_extinction_years),
            Rule(settings.recovery_threshold, is_above=True),
        ),
        sample_trajectories=SAMPLE_TRAJECTORIES,
        tallies_states=True,
    )


def emit_futures(task: Task, series: Series, fit: Fit, rrs: float, trust: Mapping[str, bool]) -> None:
    settings = task.settings.predator
    if np.isnan(series.initial).any():
        years = np.arange(series.last_year - len(series.initial), series.last_year) + 1
        raise Skip(
            f"projections start from the spawners of {spans(years)}, but those of "
            f"{spans(years[np.isnan(series.initial)])} are unknown. Give them, or set predator.last_year"
        )
    levels = settings.levels or {"present": series.latest_predators, "no_predator": 0.0}
    baseline = settings.baseline or next(iter(levels))

    def outcome_at(name: str) -> Outcome:
        # Every level has the same key, so that the added risk is not Monte Carlo noise.
        return project(projection_of(fit, levels[name], series.initial, settings), task.key(METHOD), task.threads)

    reference = outcome_at(baseline)
    for name, predators in levels.items():
        outcome = reference if name == baseline else outcome_at(name)
        case = {"model": fit.model, "rrs": rrs, "scenario": name}
        risk.emit_outcome(
            task, {"method": METHOD, **case}, outcome, series.last_year, settings.quasi_extinction_threshold
        )
        level = {**case, **trust, "predator_abundance": predators, "is_baseline": name == baseline}
        _emit_risks(task, level, outcome, reference, series.last_year)
        for quantity, draws in effects(fit, predators).items():
            task.emit(
                tables.EFFECTS, **level, quantity=quantity, **interval(draws), probability_above_zero=(draws > 0).mean()
            )


def effects(fit: Fit, predators: float) -> dict[str, np.ndarray]:
    """[draw] values. The equilibrium is where ln g = 0: (μ + Δ − α P) / β for the Ricker curve."""
    growth = fit.log_growth(predators)
    found = {"predation_rate": -np.expm1(-fit["alpha"] * predators), "log_growth": growth}
    if curve := CURVES.get(fit.model):
        found["equilibrium_spawners"] = curve.equilibrium(np.exp(growth), fit["beta"])
    return found


def _emit_risks(task: Task, level: Mapping[str, Any], outcome: Outcome, reference: Outcome, last_year: int) -> None:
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
