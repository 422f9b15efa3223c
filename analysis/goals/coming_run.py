"""Sets the coming run against its goals: the chance of meeting each, and the catch that it allows.

With G the goal's spawners, m the share that are surplus or die before spawning, B the fish otherwise removed, and p the
predation rate, the fisheries must leave (G / (1 − m) + B) / (1 − p) fish. The rest of the forecast can be caught.
"""

from typing import Any

import numpy as np
import polars as pl

from broodyear.analysis import time_series
from broodyear.analysis.contract import Analysis, Skip, Task
from broodyear.analysis.forecasts.ensemble import Spread
from broodyear.analysis.forecasts.hatchery import HATCHERY_FORECAST
from broodyear.analysis.forecasts.tables import FORECAST
from broodyear.analysis.goals.adopted import Goal, goals_of
from broodyear.analysis.goals.losses import Losses, known_years
from broodyear.analysis.goals.record import KIND, RUNS
from broodyear.schema.errors import spans
from broodyear.schema.goals import BOTH, ESCAPEMENT, GOALS, HATCHERY, NATURAL
from broodyear.schema.settings.forecast import ENSEMBLE
from broodyear.schema.tables import POPULATION, YEAR, Table, flag, number, text

CAUTIOUS_CHANCE = 0.8

GOAL_FORECAST = Table(
    "results.goal_forecast",
    "The coming run of each origin against its goal: the chance of meeting it, and the catch that it allows. For the "
    "catch under a harvest rule, use results.allowed_catch",
    (
        POPULATION,
        YEAR,
        text("origin", "The run: natural or hatchery"),
        KIND,
        number("goal", "Fewest fish that meet it. For a hatchery without a goal, its mean broodstock of recent years"),
        flag("is_adopted", "Whether the goal is from the table goals"),
        number("part_of_shared_goal", "Where a goal is for both origins, the spawners that this run must supply"),
        number("forecast", "The run before harvest and predation, raised for any fish that die before spawning"),
        number("needed", "Fish that the fisheries must leave, to cover the goal and all other losses"),
        number("probability", "Chance that this run leaves those fish, at the harvest rates of recent years"),
        number("probability_without_fishing", "The same with no harvest. NULL if none was ever given"),
        number(
            "allowed_catch",
            "Fish that all fisheries together can kill, if the run is as forecast: forecast less needed, or 0, "
            "less what predators take of those caught above the count. It leaves an even chance of meeting the goal. "
            "NULL for a recovery target",
        ),
        number("cautious_catch", "The catch that leaves an 80% chance, or 0"),
        number("recent_harvest_rate", "Mean harvest rate of recent years. NULL if none was ever given"),
        flag("is_harvest_given", "If not, the run is what escapes unrecorded fishing, and catches are on top of that"),
        text("recent_years", "The years whose harvest, removals and predation are taken to go on"),
    ),
    key=("population", "origin", "kind"),
)


def _recent(task: Task, origin: str, year: int) -> Losses:
    """Return the losses of an origin's last years whose run is known and had fish, in the line of `year`."""
    runs = known_years(task.tables[RUNS].filter(origin=origin))
    if runs.is_empty():
        raise Skip(f"no year has both the {origin} run and its escapement, so what a goal needs is unknown")
    return Losses.of(runs, year, time_series.lines_of(task).period, task.settings.outlook.recent_years)


def _hatchery_part(task: Task, goal: Goal, year: int) -> float:
    """Return the spawners that hatchery fish supply of a goal: none, unless it is for both origins.

    They then supply their recent share of it, but no more than their forecast run would leave as spawners.
    """
    runs = task.tables[RUNS].filter(pl.col("year").is_in(_recent(task, NATURAL, year).years["year"].to_list()))
    hatchery = runs.filter(origin=HATCHERY).drop_nulls("spawners")
    if goal.origin != BOTH or not (spawned := float(hatchery["spawners"].sum())):
        return 0.0
    expected = min(hatchery["spawners"])
    forecasts = task.tables[HATCHERY_FORECAST.name].filter(pl.col("age").is_null(), year=year)
    if len(known_years(hatchery)) and len(forecasts):
        expected = _recent(task, HATCHERY, year).spawners_from(forecasts["median"][0])
    part = min(goal.lower * spawned / float(runs["spawners"].sum()), expected)
    # A part that rounds to no fish must not hold back a whole surplus.
    return part if round(part) else 0.0


def _emit(task: Task, coming: dict[str, Any], losses: Losses, escapement: float, **columns: Any) -> None:
    """Emit a run's row, given the fish that must get past the fisheries and the predators, but for unspecified ones."""
    # A forecast is of recruits, which leave out the fish that die before spawning. Fisheries catch those too.
    median = losses.scale * coming["median"]
    spread = Spread(coming["log_error"], coming["degrees_of_freedom"], losses.scale * coming["log_offset"])
    needed = losses.before_predators(escapement)
    is_harvest_given = bool(losses.years["is_harvest_given"].all())
    if is_harvest_given:
        columns["probability_without_fishing"] = float(spread.chance_of(np.array(needed), median))
        columns["recent_harvest_rate"] = 1 - losses.past_fisheries.mean()
    if columns["kind"] == ESCAPEMENT:
        cautious = float(spread.quantile(1 - CAUTIOUS_CHANCE, median))
        columns["allowed_catch"] = max(median - needed, 0) * losses.catch_per_spare_fish
        columns["cautious_catch"] = max(cautious - needed, 0) * losses.catch_per_spare_fish
    task.emit(
        GOAL_FORECAST,
        year=coming["year"],
        forecast=median,
        needed=needed,
        probability=spread.chance_of(needed / np.maximum(losses.past_fisheries, 1e-12), median).mean(),
        is_harvest_given=is_harvest_given,
        recent_years=spans(losses.years["year"]),
        **columns,
    )


def _natural_run(task: Task, coming: dict[str, Any]) -> None:
    """Emit a row for each goal of spawners."""
    for goal in goals_of(task.tables[GOALS.name], coming["year"]):
        if goal.origin != HATCHERY:
            losses = _recent(task, NATURAL, coming["year"])
            spawners = goal.lower - _hatchery_part(task, goal, coming["year"])
            shared = spawners if goal.origin == BOTH else None
            columns = {"kind": goal.kind, "goal": goal.lower, "is_adopted": True, "part_of_shared_goal": shared}
            _emit(task, coming, losses, losses.to_spawn(spawners), origin=NATURAL, **columns)


def _hatchery_run(task: Task, coming: dict[str, Any]) -> None:
    """Emit a row for the hatchery's goal, or else for its recent broodstock, with its part of any goal for both."""
    goals = goals_of(task.tables[GOALS.name], coming["year"])
    own = {goal.kind: goal.lower for goal in goals if goal.origin == HATCHERY}
    parts = {goal.kind: _hatchery_part(task, goal, coming["year"]) for goal in goals if goal.origin == BOTH}
    losses = _recent(task, HATCHERY, coming["year"])
    for kind, goal in ({ESCAPEMENT: losses.broodstock} | own).items():
        fish = losses.to_escape(goal) if kind in own else goal
        if part := parts.get(kind):
            fish = max(fish, losses.to_spawn(part))
        if kind in own or fish > 0:
            columns = {"kind": kind, "goal": goal, "is_adopted": kind in own, "part_of_shared_goal": part}
            _emit(task, coming, losses, fish, origin=HATCHERY, **columns)


def run(task: Task) -> None:
    """Emit the rows of each run that has a forecast."""
    natural = task.tables[FORECAST.name].filter(model=ENSEMBLE)
    for forecasts, emit in ((natural, _natural_run), (task.tables[HATCHERY_FORECAST.name], _hatchery_run)):
        for coming in forecasts.filter("is_next", pl.col("age").is_null()).drop_nulls("log_error").to_dicts():
            with task.skipping():
                emit(task, coming)


ANALYSIS = Analysis(
    name="goal_forecast",
    title="The coming run against its goals",
    reads=(GOALS.name, RUNS, "core.populations", FORECAST.name, HATCHERY_FORECAST.name),
    settings=("outlook",),
    returns=(GOAL_FORECAST,),
    run=run,
    is_enabled=lambda settings: settings.has_forecasts,
)
