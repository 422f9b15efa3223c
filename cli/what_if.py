"""The answer to a what-if, in risk and in fish, beside the headline risk."""

import json
from collections.abc import Callable
from typing import Any

from broodyear.cli.messages import output, printable
from broodyear.cli.tables import print_table
from broodyear.report.wording import about, assumes, flag_sentences, headline_risk, low_years, percent, risk
from broodyear.warehouse.reading.what_if import RECENT, WhatIf

Row = dict[str, Any]


def _say(text: str) -> None:
    output.print(printable(text))


def _pair(name: str, show: Callable[[float | None], str]) -> Callable[[Row], str]:
    """Return the formatter of a figure before the changes and after them."""
    return lambda row: f"{show(row[f'baseline_{name}'])} -> {show(row[name])}"


FIT: dict[str, Callable[[Row], str]] = {"Model": lambda row: row["model"], "rrs": lambda row: f"{row['rrs']:g}"}
RISKS = FIT | {
    "Baseline\nrisk": lambda row: percent(row["baseline_probability"]),
    "This\nrisk": lambda row: percent(row["probability"]),
    "Change in points\n(Monte Carlo error)": lambda row: (
        f"{100 * row['difference']:+.1f} ({100 * row['difference_mc_error']:.1f})"
    ),
    "Persistence\ncategory": lambda row: (
        "-" if row["persistence_category"] is None else str(row["persistence_category"])
    ),
}
FISH = FIT | {
    "Natural spawners\na year": _pair("mean_spawners", about),
    "Natural catch\na year": _pair("mean_catch", about),
    "Years that\nmeet the goal": _pair("years_above_goal", risk),
}


def _print(columns: dict[str, Callable[[Row], str]], rows: list[Row]) -> None:
    cells = ([show(row) for show in columns.values()] for row in rows)
    print_table(list(columns), cells, [name != "Model" for name in columns])


def print_what_if(answer: WhatIf, *, as_json: bool) -> None:
    if as_json:
        found: Row = {"population": answer.population, "baseline": answer.baseline, "data_flags": answer.data_flags}
        found |= {"scenario": answer.scenario.model_dump(exclude={"populations"}), "risks": answer.rows}
        print(json.dumps(found | {"method": answer.method, "headline": answer.headline}, indent=1))
        return
    changes = ", ".join(f"{name} = {value}" for name, value in answer.scenario.changes.items())
    _say(f"{answer.population} with {changes or 'conditions as observed'}, against {answer.baseline}\n")
    _say(f"The headline risk, which is the one to quote, is {headline_risk(answer.status)}.")
    if answer.status["method"]:
        _say(f"It assumes: {assumes(answer.status)}.")
    _say("The risks below are the population viability analysis's, and are for comparing scenarios.")
    _say(f"Their baseline assumes: {assumes(answer.assumed)}.")
    if answer.status["method"] == "outlook" and answer.baseline != RECENT:
        _say(f"To start from the headline's conditions, add --baseline {RECENT}.")
    _say("")
    _print(RISKS, answer.rows)
    _say("")
    _print({name: show for name, show in FISH.items() if answer.goal or "goal" not in name}, answer.rows)
    event = low_years(answer.pva.quasi_extinction_years, answer.pva.quasi_extinction_threshold)
    _say(f"\nRisk is the chance of {event} within {answer.pva.horizon} years. The fish are means over those years.")
    if answer.goal:
        kind = "the adopted one" if answer.goal.is_adopted else "the bottom of the suggested range"
        fish = "spawners, with the scenario's hatchery fish" if answer.goal.hatchery_weight else "natural spawners"
        _say(f"The goal is {kind}: {answer.goal.spawners:,.0f} {fish}.")
    if not answer.status["is_harvest_given"]:
        _say("Past harvest was not given, so any catch here is on top of it.")
    for sentence in flag_sentences([answer.data_flags]):
        _say(sentence)
