"""Sums up each population in one row: how many fish it has, where they are heading, and how sure that is."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.futures import conditions, pva, risk
from broodyear.analysis.futures.conditions import Conditions, scenario_of
from broodyear.analysis.goals.coming_run import GOAL_FORECAST
from broodyear.analysis.goals.record import RECORD
from broodyear.analysis.outlook import counts, ensemble
from broodyear.analysis.outlook.hatchery import DEPENDENCE
from broodyear.analysis.predator.tables import EFFECTS
from broodyear.analysis.trend import LINE_TRENDS, TREND, failing_lines
from broodyear.schema.errors import spans
from broodyear.schema.goals import ESCAPEMENT, HATCHERY, NATURAL, RECOVERY
from broodyear.schema.settings.outlook import ENSEMBLE
from broodyear.schema.settings.scenarios import Scenario
from broodyear.schema.tables import DATA_FLAGS, POPULATION, Table, integer, number, text

RECENT_YEARS, FEW_COUNTS = 5, 15
# Two risks can be compared if their survival of harvest and predation differs by this share at most, and their
# hatchery spawners by this share of all spawners.
SIMILARITY_TOLERANCE = 0.05
# A risk rests on hatchery fish if it is so much higher without them.
HATCHERY_RISK_GAP = 0.1
# The order in which other methods stand in for the outlook.
FALLBACK_METHODS = ("ricker_pva", "ipm", "joint_ipm", "capm", "popcycle", "predator")

STATUS = Table(
    "results.status",
    "Each population at a glance: its spawners, its goal and its risk. These are the headline risks, and the ones to "
    "quote. They are of quasi-extinction, counted from its last year",
    (
        POPULATION,
        integer("last_year", "Last year with a count of spawners"),
        number(
            "natural_spawners", "Mean natural spawners of the five years up to then, or of the whole cycles in them"
        ),
        number("percent_change", "Their trend in percent a year, as in results.trend"),
        number("risk_25_years", "Risk within 25 years, which is as far as the outlook has been tested"),
        number("risk_100_years", "Risk within 100 years"),
        number(
            "lowest_risk",
            "Lowest 100-year risk among the models that assume about the same losses, hatchery fish and threshold",
        ),
        number("highest_risk", "Highest 100-year risk among them"),
        number(
            "risk_without_hatchery",
            "Risk within 100 years with no hatchery spawners: from results.hatchery_dependence, but at least "
            "risk_100_years, which it is where that assumes none. NULL if that assumes some, and there is no fit",
        ),
        DATA_FLAGS,
        text(
            "cautions", "In words, what could make its risks mislead, with ; between them. NULL if nothing stands out"
        ),
        text("risk_source", "In words, where the two risks come from, or why there are none"),
        text(
            "method",
            "Their method: outlook, or the one that stands in. With the next three, a row of results.assumptions",
        ),
        text("model", "Their model"),
        number("rrs", "Relative reproductive success that they assume for hatchery spawners"),
        text("scenario", "Their scenario"),
        integer("models", "Models behind lowest_risk and highest_risk, counting each rrs"),
        number("goal_lower", "Fewest spawners that met the escapement goal of the last year that is judged"),
        number("goal_upper", "Top of that goal's range"),
        integer("goal_year", "That year: the last with spawners and an escapement goal"),
        text("goal_outcome", "Its outcome: below, met or above"),
        integer("goal_years", "Years with spawners and an escapement goal"),
        integer("years_met", "Those of them in which it was met, or passed"),
        text("met_in", "Those years, in words. NULL if there are none"),
        number("recovery_target", "The recovery target of the last year with spawners and one"),
        text("recovery_met_in", "The years in which the recovery target was reached. NULL if there are none"),
        number("goal_probability", "Chance that the coming run meets its escapement goal, at recent harvest rates"),
        number("allowed_catch", "Natural-origin fish that this goal leaves to catch, as in results.goal_forecast"),
    ),
    key=("population",),
)
RESULTS_READ = (
    TREND,
    LINE_TRENDS,
    ensemble.OUTLOOK,
    DEPENDENCE,
    risk.RISK,
    risk.RISK_BY_YEAR,
    risk.ASSUMPTIONS,
    EFFECTS,
    RECORD,
    GOAL_FORECAST,
)
CASE = ("method", "model", "rrs", "scenario")


def _risks(task: Task) -> dict[tuple[Any, ...], dict[int, float]]:
    """Return each model's risks by years ahead, under the baseline only. The first model is the headline."""
    outlook, others = task.tables[ensemble.OUTLOOK.name], task.tables[risk.RISK_BY_YEAR.name]
    if outlook["model"].n_unique() == 2:  # the ensemble, and its only member
        outlook = outlook.filter(model=ENSEMBLE)
    levels = set(task.tables[EFFECTS.name].filter("is_baseline")["scenario"])
    baseline, rrs = scenario_of(task, None)[0], task.settings.rrs[0]
    rows = [
        *(row | {"method": ensemble.METHOD, "rrs": rrs, "scenario": ensemble.SCENARIO} for row in outlook.to_dicts()),
        *(r for r in others.to_dicts() if r["scenario"] in (levels if r["method"] == "predator" else [baseline])),
    ]
    order, first_models = (ensemble.METHOD, *FALLBACK_METHODS), (ENSEMBLE, task.settings.stock_recruit.models[0])
    found: dict[tuple[Any, ...], dict[int, float]] = {}
    for row in sorted(rows, key=lambda r: ((*order, r["method"]).index(r["method"]), r["model"] not in first_models)):
        found.setdefault(tuple(row[name] for name in CASE), {})[row["years_ahead"]] = row["probability"]
    return found


class Assumed(NamedTuple):
    """The assumptions that decide whether two risks can be compared. NaN is unknown."""

    survival: float
    hatchery_spawners: float
    threshold: float

    def is_like(self, other: "Assumed", spawners: float) -> bool:
        """Return whether the thresholds are equal, and survival and hatchery spawners are within the tolerance."""
        limits = (SIMILARITY_TOLERANCE * self.survival, SIMILARITY_TOLERANCE * (spawners + self.hatchery_spawners), 0)
        return not (abs(np.subtract(self, other)) > limits).any()


def _assumed(task: Task, observed: Conditions, case: tuple[Any, ...]) -> Assumed:
    """Return the survival, hatchery spawners and threshold that one model's risk assumed."""
    if case[0] == ensemble.METHOD:
        recent, survival = Scenario.recent(task.settings.outlook.recent_years), np.nan
        with suppress(Skip):
            survival = (1 - observed.loss("harvest", recent).mean) * (1 - observed.loss("predation", recent).mean)
        hatchery = observed.by_origin[1][-recent.recent_years :].mean()
        return Assumed(survival, hatchery, task.settings.pva.quasi_extinction_threshold)
    rows = (row for name in (risk.ASSUMPTIONS.name, risk.RISK.name) for row in task.tables[name].to_dicts())
    known = {name: value for row in rows if tuple(map(row.get, CASE)) == case for name, value in row.items()}
    harvest, predation, threshold = np.array([*map(known.get, ("harvest_rate", "predation_rate", "threshold"))], float)
    return Assumed((1 - harvest) * (1 - np.nan_to_num(predation)), known.get("hatchery_spawners") or 0, threshold)


def _compared(
    task: Task, observed: Conditions, risks: dict[tuple[Any, ...], dict[int, float]], spawners: float
) -> tuple[list[float], float | None]:
    """Return the 100-year risks that assume what the headline does, and the risk without hatchery fish."""
    if not risks:
        return [], None
    assumed, headline = {case: _assumed(task, observed, case) for case in risks}, next(iter(risks))
    alike = {
        case: found[100]
        for case, found in risks.items()
        if 100 in found and assumed[headline].is_like(assumed[case], spawners)
    }
    without = None
    for row in task.tables[DEPENDENCE.name].to_dicts():
        # Where the PVA is the more hopeful model, losing hatchery fish must not look like a gain.
        without = max(row["risk_without_hatchery"], risks[headline].get(100, 0))
        fit = (pva.METHOD, row["model"], row["rrs"])
        if headline[0] == ensemble.METHOD and all(case[:3] != fit for case in alike):
            alike[fit] = row["risk_with_hatchery"]
    return list(alike.values()), without if assumed[headline].hatchery_spawners else risks[headline].get(100)


def _source(task: Task, cases: list[tuple[Any, ...]], years: int) -> str:
    """Return in words where the headline risks come from, or why there are none."""
    if cases and cases[0][0] == ensemble.METHOD:
        is_mixed = sum(case[0] == ensemble.METHOD for case in cases) > 2
        return "the outlook" if is_mixed else "the outlook, from counts alone"
    reason = "the outlook is switched off"
    if task.settings.outlook.enabled:
        reason = (
            f"the outlook needs {counts.MIN_COUNTS} counts, and it has {years}"
            if years < counts.MIN_COUNTS
            else "the outlook could not run"
        )
    if not cases:
        return f"none: {reason}, and no other method gave a risk"
    return f"{cases[0][0]} with the model {cases[0][1]} stands in, since {reason}"


def _cautions(
    task: Task, observed: Conditions, by_100: list[float], risk_100_years: float | None, latest: int
) -> Iterator[str]:
    """Yield a phrase for each thing that could make the population's risks mislead."""
    years, event = observed.years, task.settings.pva
    natural, hatchery = observed.by_origin
    if not len(years):
        return
    recent = years > years[-1] - RECENT_YEARS
    if observed.is_already_low(event.quasi_extinction_threshold, event.quasi_extinction_years):
        yield "already under the threshold"
    if years[-1] <= latest - RECENT_YEARS:
        yield f"not counted since {years[-1]}"
    if len(years) < FEW_COUNTS:
        yield f"only {len(years)} years counted" if len(years) > 1 else "only 1 year counted"
    if hatchery[recent].sum() > natural[recent].sum():
        yield "mostly hatchery spawners"
    for row in task.tables[DEPENDENCE.name].to_dicts():
        kept = max(row["risk_with_hatchery"], risk_100_years or 0)
        if row["risk_without_hatchery"] - kept >= HATCHERY_RISK_GAP:
            yield "relies on hatchery fish"
    if np.isnan(observed.natural[recent]).any():
        yield "origin of recent spawners unknown"
    if observed.lines.is_cyclic:
        yield f"runs in a {observed.lines.period}-year cycle"
    for row in failing_lines(task.tables[LINE_TRENDS.name].to_dicts()):
        yield f"line of {row['last_year']} falling {-row['percent_change']:.0f}% a year"
    with suppress(Skip):
        if dips := counts.recent_series(observed, task.settings.pooling.recent_counts).dips:
            yield f"sudden low count in {spans(dips)}"
    if by_100 and max(by_100) - min(by_100) > 0.5:
        yield "models disagree widely"


def _goals(task: Task) -> dict[str, Any]:
    """Return the columns on the goals for spawners: their record, and the coming run against them."""
    judged = task.tables[RECORD.name].filter(pl.col("origin") != HATCHERY).drop_nulls("outcome").sort("year")
    escapement, recovery = judged.filter(kind=ESCAPEMENT), judged.filter(kind=RECOVERY)

    def years_met(rows: pl.DataFrame) -> list[int]:
        return rows.filter(pl.col("outcome") != "below")["year"].to_list()

    columns: dict[str, Any] = {}
    for last in escapement.tail(1).to_dicts():
        columns |= {f"goal_{name}": last[name] for name in ("lower", "upper", "year", "outcome")}
        columns |= {"goal_years": len(escapement), "years_met": len(years_met(escapement))}
        columns["met_in"] = spans(years_met(escapement), max_items=1000) or None
    for last in recovery.tail(1).to_dicts():
        columns["recovery_target"] = last["lower"]
        columns["recovery_met_in"] = spans(years_met(recovery), max_items=1000) or None
    for coming in task.tables[GOAL_FORECAST.name].filter(origin=NATURAL, kind=ESCAPEMENT).to_dicts():
        columns |= {"goal_probability": coming["probability"], "allowed_catch": coming["allowed_catch"]}
    return columns


def _describe(task: Task, latest: int) -> None:
    """Emit one population's row of results.status. `latest` is the last year of the project's spawners."""
    # A separate task drops the notes on its conditions, which the projections have already made.
    observed, risks = Conditions(Task(task.population, task.tables, task.settings)), _risks(task)
    cases, lines = list(risks), observed.lines
    headline, last_year = risks[cases[0]] if cases else {}, max(observed.years, default=None)
    span = RECENT_YEARS - RECENT_YEARS % lines.period if lines.is_cyclic else RECENT_YEARS  # whole cycles
    spawners = last_year and observed.by_origin[0][observed.years > last_year - span].mean()
    by_100, without_hatchery = _compared(task, observed, risks, spawners or 0)
    task.emit(
        STATUS,
        last_year=last_year,
        natural_spawners=spawners,
        percent_change=task.tables[TREND.name]["percent_change"].first(),
        risk_25_years=headline.get(25),
        risk_100_years=headline.get(100),
        lowest_risk=min(by_100, default=None),
        highest_risk=max(by_100, default=None),
        risk_without_hatchery=without_hatchery,
        cautions="; ".join(_cautions(task, observed, by_100, headline.get(100), latest)) or None,
        risk_source=_source(task, cases, len(observed.years)),
        models=len(by_100),
        **_goals(task),
        **dict(zip(CASE, cases[0] if cases else (), strict=False)),
    )


def run(task: Task) -> None:
    """Emit every population's status. It is one task, since a count is stale only beside the other populations'."""
    # The first year is kept so that a model with a shorter horizon is still known to have run.
    task.tables = {
        name: frame.filter(pl.col("years_ahead").is_in([1, 25, 100])) if "years_ahead" in frame.columns else frame
        for name, frame in task.tables.items()
    }
    latest = max(task.tables["core.spawners"]["year"], default=0)
    for population in task.tables["core.populations"]["population"]:
        _describe(task.of(population), latest)


ANALYSIS = Analysis(
    name="status",
    title="Status",
    reads=(*conditions.READS, *(table.name for table in RESULTS_READ)),
    settings=("outlook", "pooling", "pva", "rrs", "stock_recruit", *conditions.SETTINGS),
    returns=(STATUS,),
    run=run,
    is_enabled=lambda _: True,
    is_per_population=False,
)
