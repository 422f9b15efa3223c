"""Simulates each harvest rule in closed loop on the PVA's draws and random numbers, and applies it to the next run."""

from dataclasses import replace

import numpy as np
import polars as pl

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.forecasts.skill import ALL_YEARS
from broodyear.analysis.forecasts.tables import FORECAST, SKILL
from broodyear.analysis.futures import pva, risk
from broodyear.analysis.futures.conditions import Conditions, scenario_of
from broodyear.analysis.futures.future import Amount
from broodyear.analysis.kernels.simulation.harvest_rule import SimulatedRule
from broodyear.analysis.stock_recruit.reference_points import REFERENCE_POINTS
from broodyear.analysis.stock_recruit.tables import MODEL
from broodyear.schema.settings import harvest_rules as declared
from broodyear.schema.settings.scenarios import HARVEST_FIELDS
from broodyear.schema.tables import DATA_FLAGS, INTERVAL, POPULATION, RRS, YEAR, Table, number, text

METHOD = "harvest_rule"
# Errors are measured from at least so many past forecasts. With fewer, they are those of a middling forecast.
MIN_FORECASTS, DEFAULT_FORECAST_ERROR = 5, 0.5
SMSY_SHARE = 0.8

RULE = text("rule", "Name of the harvest rule")
MEASURES = Table(
    "results.harvest_rules",
    "How each harvest rule does over the PVA's horizon. Its risk is the PVA's, and not the headline of "
    "results.status. results.assumptions has what it assumed",
    (
        POPULATION,
        RULE,
        text(
            "measure",
            "risk of quasi-extinction; mean_spawners; mean_catch; catch_cv; mean_harvest_rate; longest_closure, in "
            "years; and as shares of years: years_closed, years_under_least_catch, years_above_goal, years_above_sgen "
            "and years_above_80_percent_smsy",
        ),
        number("value", "Mean over all trajectories"),
        risk.MC_ERROR.but(description="Its Monte Carlo standard error, counting the parameter draws"),
        MODEL,
        RRS,
        risk.SCENARIO.but(description="Scenario that gave every condition but harvest"),
        DATA_FLAGS,
    ),
    key=("population", "rule", "measure"),
)
ALLOWED = Table(
    "results.allowed_catch",
    "What each harvest rule allows at the forecast of the coming run",
    (
        POPULATION,
        RULE,
        YEAR,
        text("forecast_model", "Model of results.forecast"),
        number("forecast", "Its forecast of the run"),
        number("harvest_rate", "Rate that the rule allows at that forecast"),
        number("allowed_catch", "That rate times the forecast"),
        *(
            column.but(name=f"escapement_{column.name}", description=f"Fish left by the fishery if the run is {what}")
            for column, what in zip(INTERVAL, ("as forecast", "at its lower bound", "at its upper bound"), strict=True)
        ),
    ),
    key=("population", "rule"),
)


def shape_of(given: declared.HarvestRule) -> SimulatedRule:
    """Return the kernel's form of a rule from the settings, without forecast or implementation error."""
    return SimulatedRule(
        points=tuple((forecast, rate) for forecast, rate in given.points or ()),
        has_steps=given.joined_by == "steps",
        goal=given.escapement_goal,
        floor=given.min_rate if given.rate is None else given.rate,
        cap=given.max_rate if given.rate is None else given.rate,
        sets_catch=given.sets == "catch",
        least_catch=given.least_catch or 0,
    )


def _with_errors(task: Task, name: str, given: declared.HarvestRule) -> tuple[SimulatedRule, str]:
    """Return the rule with its forecast and implementation errors, and a description of those errors."""
    rule, rate_error = replace(shape_of(given), rate_sd=given.implementation_error), f"{given.implementation_error:g}"
    if given.rate is not None and not rule.sets_catch:
        if given.forecast_error or given.forecast_bias:
            task.note(
                "info", f'the rule "{name}" is a fixed rate, so forecast errors change nothing unless sets = "catch".'
            )
        return rule, f"implementation_error {rate_error}; no forecast is used"
    sd, bias, source = given.forecast_error, 0.0, "as set"
    if sd is None:
        record = task.tables[SKILL.name].filter(
            pl.col("forecasts") >= MIN_FORECASTS,
            pl.col("forecast_error").is_not_null(),
            scored_on=ALL_YEARS,
            model=given.forecast_model,
        )
        if len(record):
            sd, bias, count = record.select("forecast_error", "forecast_bias", "forecasts").row(0)
            source = f"measured on {count} past forecasts of {given.forecast_model}"
            if max(sd, abs(bias)) > 3:
                raise Skip(f"the past forecasts of {given.forecast_model} are too far off to use: set forecast_error")
        else:
            sd, source = DEFAULT_FORECAST_ERROR, "assumed"
            task.note(
                "warning",
                f"it has under {MIN_FORECASTS} past forecasts of {given.forecast_model} to measure errors on, so "
                f"its harvest rules assume a forecast_error of {DEFAULT_FORECAST_ERROR}.",
            )
    bias = bias if given.forecast_bias is None else given.forecast_bias
    words = f"implementation_error {rate_error}; forecast_bias {bias:.3g}; forecast_error {sd:.3g}, {source}"
    return replace(rule, forecast_sd=sd, forecast_bias=bias), words


def _benchmarks(task: Task, futures: pva.PosteriorProjector, given: declared.HarvestRule) -> dict[str, float]:
    """Return, by measure, the number of spawners above which a year counts towards it."""
    table = task.tables[REFERENCE_POINTS.name].filter(**futures.case).drop_nulls("median")
    points = dict(table.select("quantity", "median").rows())
    found = {"years_above_goal": given.escapement_goal} if given.escapement_goal else {}
    if "sgen" not in points:
        task.skip("years above Sgen and Smsy are not counted, as it has no reference points")
        return found
    return found | {"years_above_sgen": points["sgen"], "years_above_80_percent_smsy": SMSY_SHARE * points["smsy"]}


def _simulate(task: Task, name: str, given: declared.HarvestRule) -> None:
    """Project the population under one rule, and emit the measures of its risk and catch."""
    settings = task.settings
    fit = given.model or settings.stock_recruit.models[0], settings.rrs[0] if given.rrs is None else given.rrs
    found = [each for each in pva.stored_posteriors(task) if (each.model.name, each.rrs) == fit]
    if not found:
        raise Skip(f"it has no fit of {fit[0]} at rrs {fit[1]:g}")
    futures = pva.PosteriorProjector(task, found[0], Conditions(task), settings.pva)
    label, scenario = scenario_of(task, given.scenario)
    if replaced := sorted(scenario.changes.keys() & HARVEST_FIELDS):
        task.note("info", f'harvest rules take the place of the {" and ".join(replaced)} of the scenario "{label}".')
    future = futures.future(scenario.but(harvest="none"))
    rule, errors = _with_errors(task, name, given)
    benchmarks = _benchmarks(task, futures, given)
    # A year that hits its goal exactly must not miss it by a rounding error.
    rule = replace(rule, benchmarks=tuple(value * (1 - 1e-4) for value in benchmarks.values()))
    outcome = futures.run(replace(futures.projection(future), harvest_rule=rule, tallies_abundance=False))

    fishing = outcome.fishing
    assert fishing
    by_draw = {
        "risk": outcome.by_draw()[:, -1],
        "mean_spawners": fishing.spawners,
        "mean_catch": fishing.catch,
        "mean_harvest_rate": fishing.rate,
        "years_closed": fishing.closed,
        "longest_closure": fishing.longest_closure,
        **({"years_under_least_catch": fishing.poor_catch} if given.least_catch else {}),
        **dict(zip(benchmarks, fishing.above, strict=True)),
    }
    # A ratio of two means, whose error is by the delta method.
    ratio = fishing.catch_sd.mean() / fishing.catch.mean()
    by_draw["catch_cv"] = ratio + (fishing.catch_sd - ratio * fishing.catch) / fishing.catch.mean()
    values, mc_errors = zip(*map(risk.mean_and_error, by_draw.values()), strict=True)
    case = {**futures.case, "scenario": label}
    task.emit(MEASURES, rule=name, measure=list(by_draw), value=values, mc_error=mc_errors, **case)
    levels = "".join(f"; {measure} counts from {value:,.0f} spawners" for measure, value in benchmarks.items())
    notes = f"The rule sets the harvest of the scenario {label}; {errors}{levels}"
    assumed = replace(future, harvest=Amount(fishing.rate), notes=notes).assumed()
    task.emit(risk.ASSUMPTIONS, method=METHOD, **futures.case, scenario=name, **assumed)


def _emit_allowed_catch(task: Task, name: str, given: declared.HarvestRule) -> None:
    """Emit the catch that one rule allows at the coming run's forecast, and the fish that it leaves."""
    coming = task.tables[FORECAST.name].filter("is_next", pl.col("age").is_null(), model=given.forecast_model)
    if coming.is_empty():
        raise Skip(f"it has no forecast of the coming run by {given.forecast_model}")
    row = coming.row(0, named=True)
    rate, runs = float(shape_of(given).rate(row["median"])), np.array([row[bound.name] for bound in INTERVAL], float)
    left = np.maximum(runs - rate * (row["median"] if given.sets == "catch" else runs), 0)
    task.emit(
        ALLOWED,
        rule=name,
        year=row["year"],
        forecast_model=given.forecast_model,
        forecast=row["median"],
        harvest_rate=rate,
        allowed_catch=rate * row["median"],
        **{f"escapement_{bound.name}": fish for bound, fish in zip(INTERVAL, left, strict=True)},
    )


def run(task: Task) -> None:
    for name, given in task.settings.harvest_rules.items():
        if task.is_among(given.populations):
            for step, lack in ((_simulate, "is not simulated"), (_emit_allowed_catch, "has no allowed catch")):
                with task.skipping(f'the rule "{name}" {lack}, as '):
                    step(task, name, given)


ANALYSIS = Analysis(
    name="harvest_rules",
    title="Harvest rules",
    reads=(*pva.READS, REFERENCE_POINTS.name, FORECAST.name, SKILL.name),
    settings=("harvest_rules", "stock_recruit", "rrs", *pva.SETTINGS),
    returns=(MEASURES, ALLOWED, risk.ASSUMPTIONS),
    run=run,
    is_enabled=lambda settings: bool(settings.harvest_rules),
)
