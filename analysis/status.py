"""One row for each population: how many fish it has, where they are heading, and how sure that is."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import polars as pl

from ..schema.errors import spans
from ..schema.settings.outlook import ENSEMBLE
from ..schema.tables import DATA_FLAGS, POPULATION, Table, integer, number, text
from . import time_series
from .contract import Analysis, Skip, Task
from .futures import risk
from .futures.conditions import Conditions, scenario_of
from .outlook import counts, ensemble
from .predator.tables import EFFECTS
from .trend import TREND

RECENT_YEARS, FEW_COUNTS = 5, 15
# The order in which other methods stand in for the outlook.
STAND_INS = ("ricker_pva", "ipm", "joint_ipm", "capm", "popcycle", "predator")

STATUS = Table(
    "results.status",
    "Each population at a glance. The risks are of quasi-extinction, counted from its last year",
    (
        POPULATION,
        integer("last_year", "Last year with a count of spawners"),
        number("natural_spawners", "Mean natural spawners of the five years up to then"),
        number("percent_change", "Their trend in percent a year, as in results.trend"),
        number("risk_25_years", "Risk within 25 years, which is as far as the outlook has been tested"),
        number("risk_100_years", "Risk within 100 years"),
        number("lowest_risk", "Lowest 100-year risk among all the models that ran, what-if scenarios aside"),
        number("highest_risk", "Highest 100-year risk among them"),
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
    ),
    key=("population",),
)
CASE = ("method", "model", "rrs", "scenario")


def _risks(task: Task) -> dict[tuple[Any, ...], dict[int, float]]:
    """Each model's risks at 25 and 100 years, without the what-ifs. The first is the headline."""
    outlook, others = task.tables[ensemble.OUTLOOK.name], task.tables[risk.RISK_BY_YEAR.name]
    if outlook["model"].n_unique() == 2:  # the ensemble, and its only member
        outlook = outlook.filter(model=ENSEMBLE)
    levels = set(task.tables[EFFECTS.name].filter("is_baseline")["scenario"])
    baseline, rrs = scenario_of(task, None)[0], task.settings.rrs[0]
    rows = [
        *(row | {"method": ensemble.METHOD, "rrs": rrs, "scenario": ensemble.SCENARIO} for row in outlook.to_dicts()),
        *(r for r in others.to_dicts() if r["scenario"] in (levels if r["method"] == "predator" else [baseline])),
    ]
    order, first_models = (ensemble.METHOD, *STAND_INS), (ENSEMBLE, task.settings.stock_recruit.models[0])
    found: dict[tuple[Any, ...], dict[int, float]] = {}
    for row in sorted(rows, key=lambda r: ((*order, r["method"]).index(r["method"]), r["model"] not in first_models)):
        found.setdefault(tuple(row[name] for name in CASE), {})[row["years_ahead"]] = row["probability"]
    return found


def _source(task: Task, cases: list[tuple[Any, ...]], years: int) -> str:
    if cases and cases[0][0] == ensemble.METHOD:
        is_mixed = sum(case[0] == ensemble.METHOD for case in cases) > 2
        return "the outlook" if is_mixed else "the outlook, from counts alone"
    reason = "the outlook is switched off"
    if task.settings.outlook.enabled:
        reason = (
            f"the outlook needs {counts.LEAST_COUNTS} counts, and it has {years}"
            if years < counts.LEAST_COUNTS
            else "the outlook could not run"
        )
    if not cases:
        return f"none: {reason}, and no other method gave a risk"
    return f"{cases[0][0]} with the model {cases[0][1]} stands in, since {reason}"


def _cautions(task: Task, observed: Conditions, by_100: list[float], latest: int) -> Iterator[str]:
    years, (natural, hatchery), event = observed.years, observed.by_origin, task.settings.pva
    if not len(years):
        return
    recent, needed = years > years[-1] - RECENT_YEARS, event.quasi_extinction_years
    if len(years) >= needed and (natural[-needed:] < event.quasi_extinction_threshold).all():
        yield "already under the threshold"
    if years[-1] <= latest - RECENT_YEARS:
        yield f"not counted since {years[-1]}"
    if len(years) < FEW_COUNTS:
        yield f"only {len(years)} years counted" if len(years) > 1 else "only 1 year counted"
    if hatchery[recent].sum() > natural[recent].sum():
        yield "mostly hatchery spawners"
    if np.isnan(observed.natural[recent]).any():
        yield "origin of recent spawners unknown"
    with suppress(Skip):
        series = counts.recent_series(observed, task.settings.pooling.recent_counts)
        if len(series.lines) > 1:
            yield f"runs in a {len(series.lines)}-year cycle"
        if series.dips:
            yield f"sudden low count in {spans(series.dips)}"
    if by_100 and max(by_100) - min(by_100) > 0.5:
        yield "models disagree widely"


def _describe(task: Task, latest: int) -> None:
    observed, risks = Conditions(task), _risks(task)
    cases, by_100 = list(risks), [found[100] for found in risks.values() if 100 in found]
    headline, last_year = risks[cases[0]] if cases else {}, max(observed.years, default=None)
    task.emit(
        STATUS,
        last_year=last_year,
        natural_spawners=last_year and observed.by_origin[0][observed.years > last_year - RECENT_YEARS].mean(),
        percent_change=task.tables[TREND.name]["percent_change"].first(),
        risk_25_years=headline.get(25),
        risk_100_years=headline.get(100),
        lowest_risk=min(by_100, default=None),
        highest_risk=max(by_100, default=None),
        cautions="; ".join(_cautions(task, observed, by_100, latest)) or None,
        risk_source=_source(task, cases, len(observed.years)),
        models=len(by_100),
        **dict(zip(CASE, cases[0] if cases else (), strict=False)),
    )


def run(task: Task) -> None:
    """One task for the project, since a count is stale only beside the others."""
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
    reads=(*time_series.READS, TREND.name, ensemble.OUTLOOK.name, risk.RISK_BY_YEAR.name, EFFECTS.name),
    settings=("outlook", "pooling", "pva", "rrs", "scenarios", "stock_recruit"),
    returns=(STATUS,),
    run=run,
    is_enabled=lambda _: True,
    is_per_population=False,
)
