"""One scenario, projected from a warehouse's stored posterior on the random numbers of its PVA."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from broodyear.schema.errors import UsageError, suggest
from broodyear.schema.settings import Settings
from broodyear.schema.settings.assessment import Pva
from broodyear.schema.settings.parse import validated
from broodyear.schema.settings.scenarios import Scenario, scenarios_for
from broodyear.warehouse.project import default_threads
from broodyear.warehouse.reading.reader import Reader


@dataclass(frozen=True)
class WhatIf:
    population: str
    baseline: str
    scenario: Scenario
    pva: Pva
    data_flags: str | None
    rows: list[dict[str, Any]]  # one for each fit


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

    rows = []
    for futures in sorted(chosen, key=lambda f: f.posterior.model.name != stored["stock_recruit"]["models"][0]):
        old, new = futures.risk_by_draw(before), futures.risk_by_draw(after)
        rows.append(futures.case | {"baseline_probability": old.mean()} | paired_risk(new, old, projecting.horizon))
    flags = warehouse.rows("SELECT data_flags FROM results.data_adequacy WHERE population = ?", population)
    return WhatIf(population, name, after, projecting, flags[0]["data_flags"] if flags else None, rows)
