"""Answers a manager's questions about one population, in words that need no statistics.

Each function takes a row of `status_of`, and yields whole sentences.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from broodyear.report.wording import about, chance, day_and_month, goal_range, low_years
from broodyear.schema.errors import counted
from broodyear.schema.goals import BOTH, ESCAPEMENT, HATCHERY, NATURAL

Row = Mapping[str, Any]

# A risk within 25 years is real from here, and then leads a summary.
REAL_RISK = 0.05
_COUNTED_FISH = {NATURAL: "natural spawners", BOTH: "spawners of both origins", HATCHERY: "hatchery fish"}
_OUTCOMES = {"below": "fell short of", "met": "met", "above": "were above"}


def is_risk_real(row: Row) -> bool:
    """Return whether a population is under the threshold, or likely enough to fall under it with or without help."""
    return row["is_already_low"] or (row["risk_25_years"] or 0) >= REAL_RISK or "relies on" in (row["cautions"] or "")


def _name(goal: Row) -> str:
    """Return what a goal is called, which tells the hatchery's from that for spawners."""
    name = "goal" if goal["kind"] == ESCAPEMENT else "recovery target"
    return f"hatchery {name}" if goal["origin"] == HATCHERY else name


def _likely(lower: float, upper: float) -> str:
    return f"very likely between {about(lower)} and {about(upper)}"


def came_back(row: Row) -> Iterator[str]:
    """Yield what returned and spawned in the last year counted, and any later run known without its spawners."""
    last, run = row["last_count"], row["last_run"]
    if last:
        yield from _last_count(row, last)
    if run and (not last or run["year"] > last["year"]):
        yield f"The natural run of {run['year']} was {run['run_size']:,.0f} fish, but its spawners are not on record."


def _last_count(row: Row, last: Row) -> Iterator[str]:
    natural, hatchery = ((row["returned"] or {}).get(origin) for origin in (NATURAL, HATCHERY))
    if last["natural_spawners"] is None or last["is_origin_assumed"]:
        spawned, kind = last["total_spawners"], "fish"
    else:
        spawned, kind = last["natural_spawners"], "natural fish"
    opening = f"In {last['year']}, the last year counted,"
    if natural is not None and row["is_harvest_given"]:
        yield f"{opening} {natural:,.0f} {kind} came back, and {spawned:,.0f} spawned."
        if hatchery:
            yield f"{hatchery:,.0f} hatchery fish came back too."
        if (row["ocean_catch"] or 0) >= 0.5:
            yield f"Fisheries at sea had taken {row['ocean_catch']:,.0f} more that would have come back."
    else:
        others = (last["total_spawners"] or 0) - spawned
        beside = f", beside {others:,.0f} hatchery fish" if others >= 0.5 else ""
        yield f"{opening} {spawned:,.0f} {kind} spawned{beside}."
        if not row["is_harvest_given"]:
            yield "The catch was not given."
        elif row["returned"]:
            yield "The whole run is unknown."
    if last["is_filled"]:
        yield "That year was worked out in part from other streams or years."


def goal_record(row: Row) -> Iterator[str]:
    """Yield how each adopted goal fared, or else the range that is suggested."""
    for goal in row["goals"] or ():
        name = _name(goal)
        fish = f"{goal['spawners']:,.0f} {_COUNTED_FISH[goal['origin']]} of {goal['year']}"
        yield f"The {fish} {_OUTCOMES[goal['outcome']]} the {name} of {goal_range(goal['lower'], goal['upper'])}."
        if goal["years"] > 1:
            yield f"The year's {name} was reached in {goal['years_met']} of {goal['years']} years."
    if not row["has_goal"] and (suggested := row["suggested"]):
        yield (
            f"No escapement goal is on record. For the largest lasting catch, {about(suggested['lower'])} to "
            f"{about(suggested['upper'])} spawners is suggested, counting any from a hatchery."
        )
        if suggested["caution"]:
            yield f"Treat that range with caution: {suggested['caution']}."


def _season_forecast(season: Row) -> Iterator[str]:
    """Yield the latest forecast from counts or from an index, and the record of that day's in past years."""
    day, forecast = (
        day_and_month(season["date"]),
        f"{about(season['median'])}, {_likely(season['lower'], season['upper'])}",
    )
    if season["counted"] is None:
        yield f"From the index up to {day}, the natural run is forecast at {forecast}."
    else:
        missed = f", with {counted(season['days_missing'], 'day')} missed" if season["days_missing"] else ""
        yield f"By {day}, {season['counted']:,.0f} fish were counted{missed}."
        if season["usual_share"] is not None:
            yield f"Usually {season['usual_share']:.0%} of the run has come by then."
        yield f"The whole count is forecast at {forecast}."
    if season["mape"] is not None:
        years = counted(season["forecasts"], "past year")
        yield f"In {years}, that day's forecast missed by {season['mape']:.0%} on average."


def open_season(row: Row) -> Iterator[str]:
    """Yield how a season that is still running stands."""
    seasons = row["seasons"] or ()
    for year in sorted({row["open_year"], *(season["year"] for season in seasons)} - {None}):
        own = [season for season in seasons if season["year"] == year]
        yield f"The season of {year} is still running{'' if own else ', and is left out'}."
        for season in own:
            yield from _season_forecast(season)


def natural_run(row: Row) -> Iterator[str]:
    """Yield the forecast of the coming natural run."""
    if row["run"] is not None:
        opening = "Before the season, the" if row["open_year"] == row["run_year"] else "The"
        yield (
            f"{opening} natural run of {row['run_year']} is forecast at {about(row['run'])} fish, "
            f"{_likely(row['run_lower'], row['run_upper'])}."
        )


def hatchery_run(row: Row) -> Iterator[str]:
    """Yield the forecast of the coming hatchery run."""
    if run := row["hatchery_run"]:
        yield (
            f"The hatchery run of {run['year']} is forecast at {about(run['median'])} fish, "
            f"{_likely(run['lower'], run['upper'])}."
        )


def _need(coming: Row) -> str:
    """Return what a run must leave, as the subject of a sentence."""
    goal, part = coming["goal"], round(coming["part_of_shared_goal"] or 0)
    own = f"the {_name(coming)} of {goal:,.0f}" if coming["is_adopted"] else f"the usual broodstock of {goal:,.0f}"
    if coming["origin"] == NATURAL:
        is_shared = coming["part_of_shared_goal"] is not None and part < round(goal)
        return f"a need of {part:,} natural spawners towards {own}" if is_shared else own
    spawners = f"a need of {part:,} hatchery spawners in the river"
    if not part:
        return own
    return f"{own}, with {spawners}," if goal else spawners


def _recent_fishing(row: Row, coming: Row) -> str:
    """Return the harvest that a chance assumes, as the opening of a sentence."""
    if (rate := coming["recent_harvest_rate"]) is None:
        return "If fishing goes on as it has"
    if row["last_run"] and row["last_run"]["is_given"]:
        return f"If {rate:.0%} of the run is caught or lost, as in recent years"
    return f"At the recent harvest rate of {rate:.0%}"


def catch(row: Row, origin: str) -> Iterator[str]:
    """Yield the chance that the coming run of one origin meets each goal, and the catch that it allows."""
    goals = [coming for coming in row["coming_goals"] or () if coming["origin"] == origin]
    if any(coming["year"] == row["open_year"] for coming in goals):
        yield "These figures are from before the season, and take no account of its counts or catch so far."
    run = row["run"] if origin == NATURAL else (row["hatchery_run"] or {}).get("median")
    if goals and run and goals[0]["forecast"] > 1.01 * run:
        yield f"With those that will not live to spawn, {about(goals[0]['forecast'])} {origin} fish are expected."
    for coming in goals:
        need, fishing, odds = _need(coming), _recent_fishing(row, coming), chance(coming["probability"])
        if coming["kind"] != ESCAPEMENT:
            yield f"{fishing}, the chance of reaching {need} in {coming['year']} is {odds}."
            continue
        extra = "" if coming["is_harvest_given"] else ", on top of any that goes unrecorded"
        if coming["allowed_catch"] < 0.5:
            yield f"In {coming['year']}, {need} leaves no {origin} fish to catch{extra}."
        else:
            allowed = f"{about(coming['allowed_catch'])} {origin} fish{extra}"
            yield f"In {coming['year']}, {need} allows a catch of {allowed}, with an even chance of meeting it."
            if coming["cautious_catch"] >= 0.5:
                yield f"A catch of {about(coming['cautious_catch'])} leaves 4 chances in 5."
            else:
                yield "Even no catch would not give 4 chances in 5."
        if coming["is_adopted"]:
            yield f"{fishing}, the chance of meeting it is {odds}."


def risk(row: Row, threshold: float | None, years: int | None) -> str:
    """Return the headline risk in one sentence. `threshold` and `years` define the event, where they are known."""
    event = low_years(years, threshold) if years and threshold else "a fall to very few spawners"
    if row["risk_25_years"] is None:
        if row["is_already_low"]:
            return f"It has already had {event}."
        return "The risk of losing this run has not been worked out."
    conditions = "If conditions stay as in recent years, " if row["method"] == "outlook" else ""
    odds = f"in the 25 years after {row['last_year']} is {chance(row['risk_25_years'])}"
    if row["is_already_low"]:
        sentence = f"It has already had {event}, and {conditions.lower()}the chance of that again {odds}"
    else:
        sentence = f"{conditions or 'By a less tested method, '}the chance of {event} {odds}"
    if "relies on" in (row["cautions"] or ""):
        without, kept = (chance(row[name]) for name in ("risk_without_hatchery", "risk_100_years"))
        sentence += (
            f"; that rests on hatchery fish, since within 100 years it is {kept} with them and {without} without"
        )
    return f"{sentence}."
