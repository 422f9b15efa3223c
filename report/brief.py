"""Renders one population's brief: a page for a manager, in plain words, that needs no script."""

import math
import re
import textwrap
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from broodyear.report import answers
from broodyear.report.headline import Row
from broodyear.report.notebook import with_data
from broodyear.report.page import Contents, template
from broodyear.report.saving import whole_file
from broodyear.report.sections import brief_charts
from broodyear.schema.errors import spans
from broodyear.schema.goals import HATCHERY, NATURAL
from broodyear.warehouse.reading.reader import Reader
from broodyear.warehouse.reading.status import status_of

YEARS_SHOWN = 6
CHART_WIDTH, CHART_HEIGHT = 340, 165
# A Letter page in a wide font: its lines beside the charts and headings, the characters in a line of the user's and of
# an answer, and the lines that a row of the account takes.
PAGE_LINES, LINE_LENGTH, ANSWER_LENGTH, ROW_HEIGHT = 40, 104, 80, 0.9
# The methods whose risk is of the event that [pva] defines.
COMMON_EVENT = ("outlook", "ricker_pva", "ipm", "joint_ipm", None)
FATES = {
    "ocean_catch": "Caught first at sea",
    "returned": "Came back",
    "catch": "Caught",
    "predation": "Eaten by predators",
    "broodstock": "Taken for broodstock",
    "removed": "Otherwise removed",
    "prespawn_deaths": "Died before spawning",
    "spawners": "Spawned",
}
ACCOUNT = """
    SELECT account.*, ocean_catch, harvest_method IN ('run_size', 'brood_table') AS is_given
    FROM core.run_account AS account LEFT JOIN steps.origin_runs USING (population, year, origin)
    LEFT JOIN core.runs USING (population, year) WHERE population = ?
"""
GOALS = "FROM results.goal_record WHERE population = ? AND kind = 'escapement' AND origin <> 'hatchery'"
YEARS = f"""
    SELECT year, total_spawners, natural_spawners IS NULL AS is_unsplit, is_origin_assumed,
        years.spawners IN ('filled', 'assumed') AS is_incomplete
    FROM core.spawners JOIN core.years USING (population, year)
    WHERE population = ? AND years.spawners NOT IN ('empty_line', 'not_measured')
    ORDER BY year DESC LIMIT {YEARS_SHOWN}
"""


Group = tuple[str, list[tuple[str, list[str]]]]  # a heading, and rows with a label and a cell for each year


def _fish(value: float | None) -> str:
    return "unknown" if value is None else f"{value:z,.0f}"


def _origin_rows(status: Row, years: list[Row]) -> list[tuple[str, list[str]]]:
    """Return a row for each fate, from one origin's rows of `ACCOUNT`. A minor fate that no fish met is left out."""
    is_catch_known = status["is_harvest_given"] or any(year.get("catch") for year in years)
    labels = FATES | ({"catch": "Caught, or lost otherwise"} if any(year.get("is_given") for year in years) else {})
    rows = []
    for fate, label in labels.items():
        values = [year.get(fate) for year in years]
        if fate == "catch" and not is_catch_known:
            rows.append((label, ["not given"] * len(years)))
        elif fate == "returned" and not is_catch_known:
            continue
        elif any(round(value or 0) for value in values) or fate in ("returned", "catch", "spawners"):
            rows.append((label, list(map(_fish, values))))
    return rows


def _account(warehouse: Reader, status: Row, years: list[Row]) -> Iterator[Group]:
    """Yield the account's groups of rows: each origin's fish, and the goal."""
    account = {(row["origin"], row["year"]): row for row in warehouse.rows(ACCOUNT, status["population"])}
    if not (account and years):
        return
    natural, hatchery = ([account.get((origin, year["year"]), {}) for year in years] for origin in (NATURAL, HATCHERY))
    yield (
        "All fish" if all(year["is_origin_assumed"] for year in years) else "Natural fish",
        _origin_rows(status, natural),
    )
    if any(year.get(fate) for year in hatchery for fate in FATES):
        yield "Hatchery fish", _origin_rows(status, hatchery)
    if any(year["is_unsplit"] for year in years):
        yield "Both together", [("Spawned", [_fish(year["total_spawners"]) for year in years])]
    by_year = {row["year"]: row for row in warehouse.rows(GOALS, status["population"])}
    if any(goals := [by_year.get(year["year"]) for year in years]):
        lowest = [_fish(goal["lower"]) if goal else "none" for goal in goals]
        outcomes = [(goal["outcome"] or "unknown") if goal else "none" for goal in goals]
        yield "The goal", [("At least", lowest), ("Outcome", outcomes)]


def _charts(warehouse: Reader, status: Row) -> list[dict[str, str]]:
    """Return the two charts as SVG, with their captions: the spawners, and the open season or else the run."""
    import vl_convert

    shown = [brief_charts.SPAWNERS, *([brief_charts.TIMING] if status["seasons"] else []), brief_charts.RUN]
    contents = Contents(warehouse)
    [section] = contents.sections([status["population"]], shown)
    charts = []
    for figure in section.figures[:2]:
        spec: dict[str, Any] = with_data(contents.specs[figure["spec"]], figure, section)
        spec |= {"title": figure["title"], "width": CHART_WIDTH, "height": CHART_HEIGHT, "autosize": "fit"}
        charts.append({"svg": vl_convert.vegalite_to_svg(spec, allowed_base_urls=[]), "caption": figure["caption"]})
    return charts


def _paragraphs(otherwise: str, *sentences: Iterable[str]) -> list[str]:
    """Return a paragraph for each group that has sentences, or else one that says why there are none."""
    return [paragraph for paragraph in map(" ".join, sentences) if paragraph] or ([otherwise] if otherwise else [])


def _why_no_catch(status: Row) -> str:
    if not status["has_goal"]:
        return "That needs an adopted goal, and none is on record."
    if status["run"] is None:
        return "That needs a forecast of the run from before the season, and there is none."
    return f"That needs a goal for {status['run_year']}, and recent years with both their run and their spawners."


def _lines(paragraphs: Iterable[str], length: int) -> float:
    """Return about how many lines some paragraphs take in print, with the space between them."""
    return sum(0.3 + sum(len(textwrap.wrap(line, length)) or 1 for line in each.splitlines()) for each in paragraphs)


def write_brief(warehouse: Reader, population: str, path: Path, text: str = "") -> int:
    """Write a population's brief, and return about how many of its lines won't fit on one printed page.

    `text` is the user's own, with a blank line between its paragraphs.
    """
    population, settings = warehouse.population(population), warehouse.settings()
    status = next(row for row in status_of(warehouse) if row["population"] == population)
    years = warehouse.rows(YEARS, population)[::-1]
    coming = (*answers.natural_run(status), *answers.hatchery_run(status))
    questions = {
        "What came back": _paragraphs("No spawners are on record.", answers.came_back(status)),
        "Did we meet the goal": _paragraphs("No past year has a goal on record.", answers.goal_record(status)),
        "What is coming": _paragraphs("There is no forecast.", answers.open_season(status), coming),
        "What can be caught": _paragraphs(_why_no_catch(status), answers.catch(status, NATURAL))
        + _paragraphs("", answers.catch(status, HATCHERY)),
    }
    event = (settings["pva"]["quasi_extinction_threshold"], settings["pva"]["quasi_extinction_years"])
    risk = {"The risk": [answers.risk(status, *(event if status["method"] in COMMON_EVENT else (None, None)))]}
    said = risk | questions if answers.is_risk_real(status) else questions | risk
    account = list(_account(warehouse, status, years))
    paragraphs = [paragraph for paragraph in re.split(r"\n\s*\n", text.strip()) if paragraph]
    page = template("brief.html").render(
        population=population,
        title=settings["title"],
        build=warehouse.rows("FROM meta.build")[0],
        answers=said,
        years=years,
        account=account,
        incomplete=spans(year["year"] for year in years if year["is_incomplete"]),
        has_ranges=bool(coming or status["seasons"]),
        has_catch=bool(status["coming_goals"]),
        charts=_charts(warehouse, status),
        paragraphs=paragraphs,
    )
    with whole_file(path) as draft:
        draft.write_text(page, encoding="utf-8")
    used = _lines(chain(*said.values()), ANSWER_LENGTH) + ROW_HEIGHT * sum(len(rows) for _, rows in account)
    return max(math.ceil(used + _lines(paragraphs, LINE_LENGTH) - PAGE_LINES), 0)
