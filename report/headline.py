"""Composes what a summary says first: its findings, how such risks have fared, and each other method's main fit."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from statistics import multimode
from typing import Any

from broodyear.report import answers, wording
from broodyear.report.wording import METHODS
from broodyear.schema.errors import counted, listing
from broodyear.schema.goals import HATCHERY, NATURAL
from broodyear.warehouse.reading.reader import Reader
from broodyear.warehouse.reading.status import IS_HARVEST_GIVEN

Row = dict[str, Any]

RISKS = f"""
    SELECT *, {IS_HARVEST_GIVEN}
    FROM results.extinction_risk AS risks LEFT JOIN results.assumptions USING (population, method, model, rrs, scenario)
    ORDER BY risks.rowid
"""
MAX_COLUMNS = 6
# Each band of the 25-year risk, from the highest, with the risk at which it begins.
BANDS = {"60% or more": 0.6, "25 to 60%": 0.25, "5 to 25%": 0.05, "under 5%": 0.0}
ALREADY_LOW, NO_ESTIMATE = "already under the threshold", "no estimate"
ALL_BANDS = (ALREADY_LOW, *BANDS, NO_ESTIMATE)
# The outlook on NOAA's files cut at 1988 and 1998, as benchmarks/outlook_history.py measures it and checks.
NOAA_RECORD = {"cases": 214, "expected": 39, "seen": 33, "brier_score": 0.102, "base_rate_brier_score": 0.13}
# The same on 143 streams of British Columbia, from benchmarks/outlook_streams.py.
STREAMS_RECORD = {"cases": 528, "expected": 60, "seen": 35}


def band_of(status: Row) -> str:
    """Return the name of the band that a population's 25-year risk is in."""
    if status["is_already_low"]:
        return ALREADY_LOW
    risk = status["risk_25_years"]
    return NO_ESTIMATE if risk is None else next(name for name, minimum in BANDS.items() if risk >= minimum)


def findings(status: list[Row]) -> Iterator[str]:
    """Yield the sentences that lead a summary, from the rows of `status_of`.

    The risk comes first where it is real, and the run and its goal elsewhere.
    """
    runs = [*(_one_run(status[0]) if len(status) == 1 else _many_runs(status)), *_trends(status)]
    risks = list(_risks(status))
    yield from [*risks, *runs] if any(map(answers.is_risk_real, status)) else [*runs, *risks]


def _one_run(row: Row) -> Iterator[str]:
    """Yield an item on each of a manager's questions that has an answer."""
    parts = (
        answers.open_season(row),
        answers.came_back(row),
        answers.goal_record(row),
        (*answers.natural_run(row), *answers.hatchery_run(row)),
        answers.catch(row, NATURAL),
        answers.catch(row, HATCHERY),
    )
    return filter(None, map(" ".join, parts))


def _many_runs(status: list[Row]) -> Iterator[str]:
    """Yield sentences on the open seasons, the last counts, the goals and the coming runs of several populations."""
    running = [row for row in status if row["open_year"]]
    if len(running) > 2:
        yield f"The seasons of {len(running)} populations are still running."
    else:
        yield from (f"{row['population']}: {' '.join(answers.open_season(row))}" for row in running)
    if years := [row["last_year"] for row in status if row["last_year"]]:
        year = max(multimode(years))
        if min(years) < max(years):
            yield f"The counts end between {min(years)} and {max(years)}, most often in {year}."
        else:
            yield f"The counts end in {year}."
    if judged := [row for row in status if row["goal_outcome"]]:
        short = [row["population"] for row in judged if row["goal_outcome"] == "below"]
        first, last = min(row["goal_year"] for row in judged), max(row["goal_year"] for row in judged)
        when = f"In {last}" if first == last else f"In their last years with a goal, from {first} to {last}"
        missed = f" {_who(short)} fell short." if short else ""
        yield f"{when}, {len(judged) - len(short)} of {counted(len(judged), 'population')} with a goal met it.{missed}"
    yield from _coming_runs(status)


def _trends(status: list[Row]) -> Iterator[str]:
    """Yield a sentence on the clear trends, with the years that they cover."""

    def covered(rows: list[Row]) -> str:
        periods = {(row["trend_from"], row["trend_to"]) for row in rows}
        first, last = min(start for start, _ in periods), max(end for _, end in periods)
        if len(periods) == 1:
            return f"from {first} to {last}"
        return f"each over its own years, from {first} at the earliest to {last} at the latest"

    trends = [row for row in status if row["percent_change"] is not None]
    falling, rising = [row for row in trends if row["upper"] < 0], [row for row in trends if row["lower"] > 0]
    clear = [
        f"{word} in {_who([row['population'] for row in rows])}"
        for word, rows in (("fallen", falling), ("risen", rising))
        if rows
    ]
    if clear:
        yield f"Natural spawners have clearly {', and '.join(clear)}, {covered(falling + rising)}."
    elif trends:
        yield f"Natural spawners show no clear trend, {covered(trends)}."


def _risks(status: list[Row]) -> Iterator[str]:
    """Yield sentences on the headline risks, starting with the populations that are under the threshold already."""
    if low := [row["population"] for row in status if row["is_already_low"]]:
        yield f"{_who(low)} {'is' if len(low) == 1 else 'are'} under the threshold already."
    rated = [row for row in status if row["risk_25_years"] is not None]
    if not rated:
        for row in status[:1]:
            reason = wording.plain(row["risk_source"]).removeprefix("none: ")
            yield f"No 25-year risk could be worked out ({reason})."
        return
    high, top = [row for row in rated if row["risk_25_years"] >= 0.25], max(rated, key=lambda row: row["risk_25_years"])
    chance = f"a {wording.risk(top['risk_25_years'])} risk".replace("a <", "less than a ").replace(
        "a >", "more than a "
    )
    if len(rated) == 1:
        yield f"{top['population']} has {chance} of quasi-extinction within 25 years."
    elif high:
        names = f": {listing(row['population'] for row in high)}" if len(high) <= 4 else ""
        among = sum(row["is_already_low"] for row in high)
        counting = f", counting {among} under it already" if among and not names else ""
        yield (
            f"{len(high)} of {len(rated)} populations {'has' if len(high) == 1 else 'have'} a risk of 25% or more "
            f"of quasi-extinction within 25 years{names}{counting}."
        )
    elif top["risk_25_years"] < 0.01:
        yield f"All {len(rated)} populations have less than a 1% risk of quasi-extinction within 25 years."
    else:
        yield (
            f"Of {len(rated)} populations, {top['population']} is the most likely to become quasi-extinct "
            f"within 25 years, with {chance}."
        )
    yield from _on_hatcheries([row for row in rated if wording.RELIES in (row["cautions"] or "")])
    if split := [row for row in status if row["models"] and row["highest_risk"] - row["lowest_risk"] > 0.25]:
        who = _who([row["population"] for row in split])
        yield f"For {who}, the 100-year risk depends strongly on the model" + (
            f": {wording.risk_range(split[0])}." if len(split) == 1 else "."
        )
    if missing := [row["population"] for row in status if row["risk_25_years"] is None]:
        yield f"{_who(missing)} {'has' if len(missing) == 1 else 'have'} too little data for a risk."


def _on_hatcheries(rows: list[Row]) -> Iterator[str]:
    """Yield a sentence on the populations whose risk rests on hatchery fish, and so could be taken for safety."""
    if not rows:
        return
    top = max(rows, key=lambda row: row["risk_without_hatchery"] - row["risk_with_hatchery"])
    others = [row["population"] for row in rows if row is not top]
    yield (
        f"{top['population']}'s risk rests on {top['recent_hatchery_spawners']:,.0f} hatchery spawners a year: "
        f"within 100 years it is {wording.risk(top['risk_100_years'])} with them, and "
        f"{wording.risk(top['risk_without_hatchery'])} without."
    ) + (f" Hatchery fish also hold down the risk of {_who(others)}." if others else "")


def _coming_runs(status: list[Row]) -> Iterator[str]:
    """Yield a sentence on the forecasts of the year that has the most."""
    if not (rows := [row for row in status if row["run"] is not None]):
        return
    year, everyone = max(multimode(row["run_year"] for row in rows)), len(rows)
    rows = [row for row in rows if row["run_year"] == year]
    top = max(rows, key=lambda row: row["run"])
    run = (
        f"{wording.about(top['run'])} fish (95% interval {wording.about(top['run_lower'])} to "
        f"{wording.about(top['run_upper'])})"
    )
    if len(rows) == 1:
        when = ", before the season," if top["open_year"] == year else ""
        yield f"The natural run of {top['population']} in {year} is forecast{when} at {run}."
    elif len(rows) > 2 and abs(sum(row["run"] for row in rows) - 2 * top["run"]) < 0.15 * top["run"]:
        # The largest may be the sum of the others, so no total is given.
        yield f"Of {len(rows)} runs that are forecast for {year}, the largest is {top['population']}, at {run}."
    else:
        total = wording.about(sum(row["run"] for row in rows))
        means = [row["run_mean"] for row in rows]
        mean = "" if None in means else f", and their means to {wording.about(sum(means))}"
        yield (
            f"The forecasts for {year} of {len(rows)} runs add up to {total} fish{mean}. The largest is "
            f"{top['population']}, at {run}."
        )
    if others := everyone - len(rows):
        yield f"The forecasts of {counted(others, 'more run')} are for other years."


def _who(names: list[str]) -> str:
    """Return the names of one or two populations or, for more, their number."""
    return " and ".join(names) if len(names) <= 2 else f"{len(names)} populations"


def meaning(status: list[Row], settings: Row) -> Iterator[str]:
    """Yield sentences on the findings' terms: what the headline risks are the chance of, and what they assume."""
    if any(row["seasons"] or (len(status) == 1 and row["run"] is not None) for row in status):
        yield "A very likely range is a 95% interval."
    methods = {row["method"]: row for row in status if row["method"]}
    if methods.keys() & {"outlook", "ricker_pva", "ipm", "joint_ipm"}:
        event = wording.low_years(
            settings["pva"]["quasi_extinction_years"], settings["pva"]["quasi_extinction_threshold"]
        )
        yield f"Quasi-extinction is {event}."
    if methods.pop("outlook", None):
        years = counted(settings["outlook"]["recent_years"], "year")
        yield f"The risks are the outlook's, in which harvest and hatchery fish stay as in the last {years}."
    if any(row["recent_hatchery_spawners"] for row in status):
        yield "A risk without hatchery fish is the viability analysis's, in those same conditions."
    for method, row in methods.items():
        who = _who([other["population"] for other in status if other["method"] == method])
        yield f"For {who}, {wording.plain(row['risk_source'])}."


def track_record(reader: Reader, status: list[Row]) -> Iterator[str]:
    """Yield sentences on how such risks and forecasts did when they were tested against history."""

    def fared(scores: Row) -> str:
        gain = 1 - scores["brier_score"] / (scores["base_rate_brier_score"] or float("inf"))
        versus = f"{abs(gain):.0%} {'smaller' if gain > 0 else 'larger'} than that of giving every case the same risk"
        error = f" Its error (Brier score) was {versus}." if scores["base_rate_brier_score"] else ""
        return (
            f"in {counted(scores['cases'], 'case')} it expected {scores['expected']:.0f} quasi-extinctions, and "
            f"{scores['seen']} came.{error}"
        )

    if any(row["method"] == "outlook" for row in status):
        yield (
            f"The outlook was run on NOAA's Pacific Northwest data as they stood in 1988 and 1998: {fared(NOAA_RECORD)}"
        )
        yield (
            f"On streams of British Columbia it expected {STREAMS_RECORD['expected']} in {STREAMS_RECORD['cases']} "
            f"cases, and {STREAMS_RECORD['seen']} were seen, though gaps hide some."
        )
    for row in reader.rows(
        "FROM results.risk_scores WHERE origin_year IS NULL AND (method <> 'outlook' OR model = 'ensemble')"
    ):
        name = "the outlook" if row["method"] == "outlook" else f"the {wording.model_words(row['model'])}"
        yield f"On this project's own past, {name} was tested too: {fared(row)}"
    skill = "SELECT count(*) AS runs, avg(mape) AS miss, avg(coverage) AS held FROM results.forecast_skill"
    [past] = reader.rows(f"{skill} WHERE model = 'ensemble' AND scored_on = 'all' AND mape IS NOT NULL")
    if past["runs"]:
        yield (
            f"Run forecasts for past years, each made from earlier years only, missed by {past['miss']:.0%} "
            f"on average, "
            f"and {past['held']:.0%} of the runs fell inside their intervals."
        )
    if any(row["method"] not in (None, "outlook") for row in status):
        yield (
            "Where another method stands in, trust it less: on NOAA's data, the Ricker analysis did worse than "
            "one risk for all."
        )
    if any(row["method"] for row in status):
        yield "Risks have been tested over 25 years, and never over 100."


@dataclass
class RiskColumn:
    """One column of a table of risks: a method's main fit under one scenario, for each population."""

    method: str
    model: str
    rrs: float | None
    scenario: str
    by_population: dict[str, Row] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return METHODS.get(self.method, self.method)


def main_risks(warehouse: Reader) -> list[RiskColumn]:
    """Return a column for each method and scenario, from the model and rrs that the settings list first.

    Rows are stored in the order of the settings, so a method's first row names its main fit.
    """
    settings, rows = warehouse.settings(), warehouse.rows(RISKS)
    main: dict[str, tuple[str, float | None]] = {
        "ricker_pva": (settings["stock_recruit"]["models"][0], settings["rrs"][0])
    }
    columns: dict[tuple[str, str], RiskColumn] = {}
    for row in rows:
        method, fit = row["method"], (row["model"], row["rrs"])
        # PopCycle's curve is a part of its scenario.
        if main.setdefault(method, fit) == fit or method.startswith("popcycle"):
            column = columns.setdefault((method, row["scenario"]), RiskColumn(method, *fit, row["scenario"]))
            column.by_population[row["population"]] = row
    return list(columns.values())


def scenario_risks(warehouse: Reader) -> list[list[RiskColumn]]:
    """Return the columns of each method that has scenarios to compare, as many as fit in a table."""
    methods: dict[str, list[RiskColumn]] = {}
    for column in main_risks(warehouse):
        methods.setdefault(column.method, []).append(column)
    return [
        columns[:MAX_COLUMNS] for method, columns in methods.items() if len(columns) > 1 and method != "popcycle_qet"
    ]


def caption(columns: list[RiskColumn]) -> str:
    """Return the caption of one method's table of risks by scenario."""
    first = columns[0]
    horizon = next(iter(first.by_population.values()))["horizon"]
    return (
        f"{first.title}: risk within {horizon} years, by scenario ({wording.model_words(first.model)}; "
        f"{wording.rrs_words(first.rrs)}). Use it to compare scenarios, and quote the headline"
    )
