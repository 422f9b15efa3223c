"""Composes what a summary says first: its findings, how such risks have fared, and each other method's main fit."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from broodyear.report import wording
from broodyear.report.wording import METHODS
from broodyear.schema.errors import counted, listing
from broodyear.warehouse.reading.reader import Reader

Row = dict[str, Any]

RISKS = """
    FROM results.extinction_risk AS risks LEFT JOIN results.assumptions USING (population, method, model, rrs, scenario)
    ORDER BY risks.rowid
"""
MAX_COLUMNS = 6
# Each band of the 25-year risk, from the highest, with the risk at which it begins.
BANDS = {"60% or more": 0.6, "25 to 60%": 0.25, "5 to 25%": 0.05, "under 5%": 0.0}
NO_ESTIMATE = "no estimate"
# The outlook on NOAA's files cut at 1988 and 1998, as benchmarks/outlook_history.py measures it and checks.
NOAA_RECORD = {"cases": 214, "expected": 39, "seen": 33, "brier_score": 0.102, "base_rate_brier_score": 0.13}
# The same on 143 streams of British Columbia, from benchmarks/outlook_streams.py.
STREAMS_RECORD = {"cases": 528, "expected": 60, "seen": 35}


def band_of(status: Row) -> str:
    """Return the name of the band that a population's 25-year risk is in."""
    risk = status["risk_25_years"]
    return NO_ESTIMATE if risk is None else next(name for name, minimum in BANDS.items() if risk >= minimum)


def findings(status: list[Row]) -> Iterator[str]:
    """Yield the sentences that lead a summary, from the rows of `status_of`."""
    rated = [row for row in status if row["risk_25_years"] is not None]
    if rated:
        high, top = [row for row in rated if row["risk_25_years"] >= 0.25], rated[0]
        chance = f"a {wording.risk(top['risk_25_years'])} risk".replace("a <", "less than a ").replace(
            "a >", "more than a "
        )
        if len(rated) == 1:
            yield f"{top['population']} has {chance} of quasi-extinction within 25 years."
        elif high:
            names = f": {listing(row['population'] for row in high)}" if len(high) <= 4 else ""
            yield (
                f"{len(high)} of {len(rated)} populations {'has' if len(high) == 1 else 'have'} a risk of 25% or more "
                f"of quasi-extinction within 25 years{names}."
            )
        elif top["risk_25_years"] < 0.01:
            yield f"All {len(rated)} populations have less than a 1% risk of quasi-extinction within 25 years."
        else:
            yield (
                f"Of {len(rated)} populations, {top['population']} is the most likely to become quasi-extinct "
                f"within 25 years, with {chance}."
            )
    yield from _on_hatcheries([row for row in rated if wording.RELIES in (row["cautions"] or "")])
    if low := [row["population"] for row in status if "already under" in (row["cautions"] or "")]:
        yield f"{_who(low)} {'is' if len(low) == 1 else 'are'} under the threshold already."
    trends = [row for row in status if row["percent_change"] is not None]
    falling = [row["population"] for row in trends if row["upper"] < 0]
    rising = [row["population"] for row in trends if row["lower"] > 0]
    if clear := [f"{word} in {_who(names)}" for word, names in (("fallen", falling), ("risen", rising)) if names]:
        yield f"Over the years counted, natural spawners have clearly {', and '.join(clear)}."
    elif trends:
        yield "Natural spawners show no clear trend over the years counted."
    if split := [row for row in status if row["models"] and row["highest_risk"] - row["lowest_risk"] > 0.25]:
        who = _who([row["population"] for row in split])
        yield f"For {who}, the 100-year risk depends strongly on the model" + (
            f": {wording.risk_range(split[0])}." if len(split) == 1 else "."
        )
    if rated and (missing := [row["population"] for row in status if row["risk_25_years"] is None]):
        yield f"{_who(missing)} {'has' if len(missing) == 1 else 'have'} too little data for a risk."
    yield from _coming_runs([row for row in status if row.get("run") is not None])
    if status and not rated:
        yield f"No 25-year risk could be worked out ({wording.plain(status[0]['risk_source']).removeprefix('none: ')})."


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


def _coming_runs(rows: list[Row]) -> Iterator[str]:
    """Yield a sentence on the forecasts of the latest year that has any."""
    if not rows:
        return
    year = max(row["run_year"] for row in rows)
    rows = [row for row in rows if row["run_year"] == year]
    top = max(rows, key=lambda row: row["run"])
    run = (
        f"{wording.about(top['run'])} fish (95% interval {wording.about(top['run_lower'])} to "
        f"{wording.about(top['run_upper'])})"
    )
    if len(rows) == 1:
        yield f"The run of {top['population']} in {year} is forecast at {run}."
    else:
        total = wording.about(sum(row["run"] for row in rows))
        means = [row["run_mean"] for row in rows]
        mean = "" if None in means else f", and their means to {wording.about(sum(means))}"
        yield (
            f"The forecasts for {year} of {len(rows)} runs add up to {total} fish{mean}. The largest is "
            f"{top['population']}, at {run}."
        )


def _who(names: list[str]) -> str:
    """Return the names of one or two populations or, for more, their number."""
    return " and ".join(names) if len(names) <= 2 else f"{len(names)} populations"


def meaning(status: list[Row], settings: Row) -> Iterator[str]:
    """Yield sentences on what the headline risks are the chance of, and what they assume."""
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
        f"{wording.rrs_words(first.rrs)})"
    )
