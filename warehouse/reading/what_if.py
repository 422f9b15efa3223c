"""One scenario, projected from a warehouse's stored posterior on the random numbers of its PVA."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from broodyear.schema.errors import UsageError, suggest
from broodyear.schema.goals import BOTH, ESCAPEMENT, HATCHERY
from broodyear.schema.settings import Settings
from broodyear.schema.settings.assessment import Pva
from broodyear.schema.settings.parse import validated
from broodyear.schema.settings.scenarios import Scenario, scenarios_for
from broodyear.warehouse.project import default_threads
from broodyear.warehouse.reading.reader import Reader
from broodyear.warehouse.reading.status import status_of

if TYPE_CHECKING:
    from broodyear.analysis.futures.in_fish import Target

# A baseline that every project has: the conditions that the outlook assumes.
RECENT = "recent_conditions"
FISH = ("mean_spawners", "mean_catch", "years_above_goal")


@dataclass(frozen=True)
class WhatIf:
    population: str
    baseline: str
    scenario: Scenario
    pva: Pva
    data_flags: str | None
    rows: list[dict[str, Any]]  # one for each fit
    status: dict[str, Any]  # the population's, with its headline risks
    assumed: dict[str, Any]  # by the baseline, as in results.assumptions
    goal: "Target | None"  # that of the first fit
    method: str

    @property
    def headline(self) -> dict[str, Any]:
        """Return the headline risks and their method."""
        return {name: self.status[name] for name in ("method", "risk_25_years", "risk_100_years")}


def _target(warehouse: Reader, status: dict[str, Any], rrs: float) -> "Target | None":
    """Return the bottom of the escapement goal for the year after the last count, or else of the suggested range."""
    from broodyear.analysis.futures.in_fish import Target
    from broodyear.analysis.goals.adopted import goals_of

    given = warehouse.query("FROM raw.goals WHERE population = ?", [status["population"]])
    for goal in goals_of(given, (status["last_year"] or 0) + 1):
        if goal.kind == ESCAPEMENT and goal.origin != HATCHERY:
            return Target(goal.lower, float(goal.origin == BOTH), is_adopted=True)
    return Target(status["suggested"]["lower"], rrs, is_adopted=False) if status["suggested"] else None


def what_if(
    warehouse: Reader,
    population: str,
    changes: Mapping[str, Any],
    *,
    baseline: str | None = None,
    model: str | None = None,
    rrs: float | None = None,
    as_options: bool = True,
) -> WhatIf:
    """Project a population's stored fits with and without some changes to a scenario.

    Errors name the `changes` as the command's options if `as_options`, and otherwise as keywords.
    """

    def named(text: str) -> str:
        return re.sub(r"--([a-z_]+)", lambda key: key[0].replace("_", "-") if as_options else key[1], text)

    allowed = Scenario.model_fields.keys() - {"populations"}
    if unknown := sorted(changes.keys() - allowed):
        raise UsageError(f'A scenario has no "{unknown[0]}". {suggest(unknown[0], allowed)}')
    population = warehouse.population(population)
    stored = warehouse.settings()
    needed = ("seed", "scenarios", "first_brood_year", "last_brood_year")
    settings = Settings.model_validate({name: stored[name] for name in needed})
    scenarios = scenarios_for(settings.scenarios, population)
    scenarios.setdefault(RECENT, Scenario.recent(stored["outlook"]["recent_years"]))
    if baseline and baseline not in scenarios:
        raise UsageError(f'{population} has no scenario "{baseline}". {suggest(baseline, scenarios)}')
    name = baseline or next(iter(scenarios))
    before = scenarios[name]
    try:
        after = validated(Scenario, vars(before.but(**changes)), "--")
    except UsageError as error:
        raise UsageError(named(str(error))) from None
    if "recent_years" in changes and after.has_idle_recent_years:
        raise UsageError(
            named("--recent_years does nothing unless --harvest, --predation or --hatchery_spawners is recent.")
        )

    from broodyear.analysis.contract import Skip, Task
    from broodyear.analysis.futures import pva
    from broodyear.analysis.futures.in_fish import project_fish
    from broodyear.analysis.futures.risk import paired_risk

    tables = {}
    for table in pva.READS:
        # A build gives analyses core tables sorted, and results as they were written.
        order = "ORDER BY ALL" if table.startswith("core.") else ""
        tables[table] = warehouse.query(f"FROM {table} WHERE population = ? {order}", [population])
    projecting = Pva.model_validate(stored["pva"])
    try:
        fits = pva.futures_of(Task(population, tables, settings, default_threads()), projecting)
    except Skip as skip:
        raise UsageError(f"{population} can't be projected: {skip}. meta.skipped says why.") from None
    chosen = [f for f in fits if model in (None, f.posterior.model.name) and rrs in (None, f.posterior.rrs)]
    if not chosen:
        offered = ", ".join(f"{f.posterior.model.name} at rrs {f.posterior.rrs:g}" for f in fits)
        raise UsageError(f"{population} has no such fit. It has: {offered}.")
    for loss in ("harvest", "predation"):
        factor = getattr(after, f"{loss}_multiplier")
        highest = chosen[0].observed.loss(loss, after.but(**{f"{loss}_multiplier": 1.0})).values.max()
        if f"{loss}_multiplier" in changes and highest * factor > 1:
            raise UsageError(
                named(f"--{loss}_multiplier: {factor:g} takes the rate above 1. It can be at most {1 / highest:.3g}.")
            )

    status = next(row for row in status_of(warehouse) if row["population"] == population)
    chosen.sort(key=lambda f: f.posterior.model.name != stored["stock_recruit"]["models"][0])
    targets, rows = [_target(warehouse, status, futures.posterior.rrs) for futures in chosen], []
    for futures, target in zip(chosen, targets, strict=True):
        (old, old_fish), (new, new_fish) = (project_fish(futures, each, target) for each in (before, after))
        for fish in (old_fish, new_fish):
            if not status["is_harvest_given"] and fish["mean_catch"] == 0:
                fish["mean_catch"] = None
        row = futures.case | {"baseline_probability": old.mean()} | paired_risk(new, old, projecting.horizon)
        rows.append(row | {f"baseline_{key}": value for key, value in old_fish.items()} | new_fish)
    flags = warehouse.rows("SELECT data_flags FROM results.data_adequacy WHERE population = ?", population)
    assumed = chosen[0].future(before).assumed() | {"is_harvest_given": status["is_harvest_given"]}
    data_flags = flags[0]["data_flags"] if flags else None
    return WhatIf(population, name, after, projecting, data_flags, rows, status, assumed, targets[0], pva.METHOD)
