"""The part of an explanation that traces smolts to the rows of their traps, and eggs to their spawners."""

import json
from collections import defaultdict
from collections.abc import Iterator

from broodyear.warehouse.reading.explain_records import Records, Row, indented, step
from broodyear.warehouse.reading.formulas import equation, number, sum_of

BASES = {
    "borrowed": "borrowed from the season's trials",
    "other_seasons": "borrowed from the trap's other seasons",
    "stated": "as stated",
}
STRATUM_ROWS = """
    SELECT stratum, source_file, source_sheet, list(source_row) AS source_rows
    FROM steps.trap_records JOIN steps.trap_calendar USING (season, day)
    WHERE season = ? AND (kind = 'visit' OR is_fishing = false
        OR (kind = 'natural' AND (count = 0 OR (age, life_stage) IS NOT DISTINCT FROM (?::INT, ?::TEXT))))
    GROUP BY ALL
"""


def brood_smolt_lines(records: Records, brood_year: int) -> Iterator[str]:
    """Yield the steps to a brood's row of core.life_cycle, or nothing if it has neither eggs nor smolts."""
    yield from _egg_lines(records, brood_year)
    cells = records.of("core.smolts", brood_year=brood_year)
    for cell in cells:
        yield ""
        yield "Smolts" + (f" of age {cell['age']}, leaving in {cell['year']}" if cell["year"] else " of all ages")
        yield from indented(_cell_lines(records, cell))
    if cells:
        yield ""
        yield from _total_lines(records, "The brood's smolts", "brood", brood_year)


def smolt_year_lines(records: Records, year: int) -> Iterator[str]:
    """Yield the steps to the smolts that went to sea in a year, and to their return rates."""
    yield f"{records.population}, smolts of {year}"
    for cell in records.of("core.smolts", year=year):
        yield ""
        yield "All ages" if cell["age"] is None else f"Age {cell['age']}, of the brood of {cell['brood_year']}"
        yield from indented(_cell_lines(records, cell))
    for estimate in records.of("core.trap_estimates", year=year):
        if estimate["reason"]:
            yield f"{_name(estimate, 'The trap')} has no estimate, since {estimate['reason']}."
    for group in records.of("steps.smolt_groups", smolt_year=year, survival=None, outranked_by=None):
        line = f"{_name(group, 'A group')} has no survival in smolt_survivals, so its smolts are unknown."
        yield records.cited(line, year, group["sources"])
    for rate in records.of("steps.smolt_years", smolt_year=year)[::-1]:
        yield ""
        if rate["origin"] == "natural":
            yield from _total_lines(records, "The year's smolts", "year", year)
        else:
            sources = (row["sources"] for row in records.of("steps.hatchery_smolts", year=year))
            yield records.cited(f"Hatchery smolts released = {number(rate['smolts'])}", None, *sources)
        yield from _rate_lines(records, rate)


def _total_lines(records: Records, label: str, basis: str, year: int) -> Iterator[str]:
    total = records.one("steps.smolt_totals", basis=basis, year=year)
    if total.get("smolts") is None:
        yield f"{label} are unknown, since too few of the seasons and ages that they need are whole."
        return
    yield equation(label, total["formula"], total["smolts"])
    if total["standard_error"] is not None:
        yield f"  standard error {number(total['standard_error'])}"
    if total["deaths"]:
        yield f"  {number(total['deaths'])} of them died in handling, and did not go to sea"


def _rate_lines(records: Records, rate: Row) -> Iterator[str]:
    returns = records.of("steps.sea_returns", origin=rate["origin"], smolt_year=rate["smolt_year"])
    for row in returns:
        borrowed = ", by mean ages" if row["is_borrowed"] else ""
        yield f"  first-time adults in {row['year']}, of sea age {row['salt_age']}: {number(row['adults'])}{borrowed}"
    if rate["is_impossible"]:
        yield f"There is no {rate['origin']} return rate, since more adults came back than smolts left."
    elif rate["rate"] is None:
        yield f"There is no {rate['origin']} return rate, for want of all its smolts or of enough of its adults."
    else:
        yield equation(f"{rate['origin'].capitalize()} return rate", rate["formula"], rate["rate"])


def _name(row: Row, default: str) -> str:
    return ", ".join(filter(None, (row["site"], row["life_stage"]))) or default


def _cell_lines(records: Records, cell: Row) -> Iterator[str]:
    """Yield the steps to a row of core.smolts."""
    pieces = records.of("steps.smolt_pieces", year=cell["year"], brood_year=cell["brood_year"])
    if not pieces:
        yield "The trap told the ages apart, and caught none of this one."
    for piece in pieces:
        group = records.one("steps.smolt_groups", smolt_group=piece["smolt_group"])
        yield from _group_lines(records, group)
        ages = records.one("steps.smolt_age_shares", year=cell["year"], age=cell["age"]) if piece["is_split"] else {}
        for line in step("Smolts", piece | {"smolts_formula": piece["formula"]}, "smolts"):
            yield records.cited(line, None, ages.get("sources"), group["survival_sources"])
    if len(pieces) > 1:
        yield equation("Together", sum_of(("", piece["smolts"]) for piece in pieces), cell["smolts"])
    if cell["lower"] is not None:
        bounds = f"{number(cell['lower'])} to {number(cell['upper'])}"
        yield f"Standard error = {number(cell['standard_error'])}, and the 95% interval is {bounds}"
    if not cell["is_complete"]:
        yield "The season is unfinished, or lacks a usual site or life stage, so these smolts are not used."


def _group_lines(records: Records, group: Row) -> Iterator[str]:
    if group["method"] == "estimate":
        yield records.cited(f"{_name(group, 'Given')}: {number(group['fish'])}", group["year"], group["sources"])
    elif group["method"] == "two_traps":
        study = records.one(
            "steps.recapture_studies", records="smolt_recaptures", year=group["year"], reach=group["site"]
        )
        line = equation(_name(group, "Two traps"), study["formula"], study["fish"])
        yield records.cited(line, group["year"], group["sources"])
        if group["fish"] != study["fish"]:
            yield f"With those that died at the upper trap: {number(group['fish'])}"
    else:
        yield f"{_name(group, 'The trap')}, by the {group['method']} estimate"
        yield from indented(_trap_lines(records, group))


def _trap_lines(records: Records, group: Row) -> Iterator[str]:
    """Yield each stratum's arithmetic with its rows of catches and trials, and then the season's."""
    series = records.one("steps.trap_series", series=group["series"])
    catches = defaultdict(list)
    for row in records.query(STRATUM_ROWS, series["season"], series["age"], series["life_stage"]):
        catches[row["stratum"]].append(json.dumps([None, row["source_file"], row["source_sheet"], row["source_rows"]]))
    days = defaultdict(list)
    for day in records.of("steps.trap_passage", series=group["series"]):
        days[day["stratum"]].append(day)
    periods = {row["day"]: row["period"] for row in records.of("steps.trap_calendar", season=series["season"])}
    weeks = records.of("steps.trap_weeks", series=group["series"])
    for week in weeks:
        first = min(days[week["stratum"]], key=lambda day: day["day"])
        label = f"From {first['date']}" if first["date"] else f"Period {periods[first['day']]}"
        caught = "not fished" if week["catch"] is None else f"{number(week['catch'])} caught"
        yield records.cited(f"{label}: {caught}", None, *catches[week["stratum"]])
        yield from indented(_stratum_lines(records, week, days[week["stratum"]]))
    stratified = records.one("steps.stratified_traps", series=group["series"])["fish"]
    yield equation("The strata together", sum_of(("", week["fish"]) for week in weeks), stratified)
    if group["method"] == "smoothed":
        yield f"Smoothed, from the same catches and trials: {number(group['fish'])}, the median"


def _stratum_lines(records: Records, week: Row, days: list[Row]) -> Iterator[str]:
    by_efficiency = defaultdict(list)
    for day in (day for day in days if day["catch"]):
        by_efficiency[day["basis"], day["setup"], day["efficiency"]].append(day)
    for (basis, setup, efficiency), own in by_efficiency.items():
        keys = {"season": week["season"], "trial_stage": own[0]["trial_stage"], "setup": setup}
        trials = []
        if basis == "trial":
            trials = records.of("steps.trial_strata", **keys, stratum=week["stratum"])
        elif basis != "stated":
            trials = records.of("steps.trial_pools", **keys)
        line = equation("Efficiency", trials[0]["formula"] if trials else None, efficiency)
        yield records.cited(
            line + (f", {BASES[basis]}" if basis in BASES else ""), None, *(t["sources"] for t in trials)
        )
        catch, fish = (sum(day[name] for day in own) for name in ("catch", "fish"))
        yield equation("Fish", f"catch[{catch}] / efficiency[{efficiency}]", fish)
    if week["is_closed"]:
        yield "No fish are taken to have passed, by max_trap_gap_days"
    label = "With the time not fished" if week["days_fished"] else "Filled from the fish a day of its neighbours"
    yield from step(label, week | {"fish_formula": week["formula"]}, "fish") if week["fish"] else ()


def _egg_lines(records: Records, year: int) -> Iterator[str]:
    total = records.one("core.eggs", year=year)
    if total.get("females") is None:
        return
    yield ""
    yield f"Females, in {year}"
    for row in records.of("steps.egg_classes", year=year):
        ages = (
            f"{label} {row[name]}" for name, label in (("age", "age"), ("salt_age", "sea age")) if row[name] is not None
        )
        line = equation(f"  Females ({', '.join((row['origin'], *ages))})", row["females_formula"], row["females"])
        yield records.cited(line, None, row["sources"])
        if row["eggs"]:
            yield equation("    Eggs", row["eggs_formula"], row["eggs"])
    eggs = "" if total["eggs"] is None else f", and {number(total['eggs'])} eggs"
    yield f"  In all: {number(total['females'])} females{eggs}"
    if total["attainment"] is not None:
        limit = total["egg_limit"] or total["female_limit"]
        yield f"  That is {number(total['attainment'])} times the conservation limit of {number(limit)}"
