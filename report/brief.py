"""Renders one population's brief: a page for a manager, in plain words, that needs no script."""

import re
from collections.abc import Callable, Iterable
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
# The methods whose risk is of the event that [pva] defines.
COMMON_EVENT = ("outlook", "ricker_pva", "ipm", "joint_ipm", None)
FATES = {
    "returned": "Came back",
    "catch": "Caught",
    "predation": "Eaten by predators",
    "broodstock": "Taken for broodstock",
    "removed": "Otherwise removed",
    "prespawn_deaths": "Died before spawning",
    "spawners": "Spawned",
}
YEARS = f"""
    SELECT year, total_spawners, natural_spawners IS NULL AS is_unsplit, is_origin_assumed,
        years.spawners IN ('filled', 'assumed') AS is_incomplete
    FROM core.spawners JOIN core.years USING (population, year)
    WHERE population = ? AND years.spawners NOT IN ('empty_line', 'not_measured')
    ORDER BY year DESC LIMIT {YEARS_SHOWN}
"""


def _fish(value: float | None) -> str:
    return "unknown" if value is None else f"{value:z,.0f}"


def _account(warehouse: Reader, status: Row, years: list[Row]) -> list[tuple[str, list[tuple[str, list[str]]]]]:
    """Return the account's groups of rows, each row with a cell for each year. A fate that no fish met is left out."""
    name = status["population"]
    account = {
        (row["origin"], row["year"]): row for row in warehouse.rows("FROM core.run_account WHERE population = ?", name)
    }
    groups = []
    for origin in (NATURAL, HATCHERY):
        rows = []
        for fate, label in FATES.items():
            values = [account.get((origin, year["year"]), {}).get(fate) for year in years]
            if (
                fate in ("returned", "catch")
                and not status["is_harvest_given"]
                and not any(row["catch"] for row in account.values())
            ):
                rows += [(label, ["not given"] * len(years))] if fate == "catch" else []
            elif any(values) or fate in ("returned", "catch", "spawners"):
                rows.append((label, [_fish(value) for value in values]))
        if origin == NATURAL or any(
            account.get((origin, year["year"]), {}).get(fate) for year in years for fate in FATES
        ):
            is_one_group = all(year["is_origin_assumed"] for year in years)
            groups.append(("All fish" if is_one_group else f"{origin.capitalize()} fish", rows))
    if any(year["is_unsplit"] for year in years):
        groups.append(("Both together", [("Spawned", [_fish(year["total_spawners"]) for year in years])]))
    goals = warehouse.rows(
        "FROM results.goal_record WHERE population = ? AND kind = 'escapement' AND origin <> 'hatchery'", name
    )
    by_year = {row["year"]: row for row in goals}
    if any(year["year"] in by_year for year in years):

        def cells(show: Callable[[Row], str]) -> list[str]:
            return [show(by_year[year["year"]]) if year["year"] in by_year else "none" for year in years]

        rows = [
            ("At least", cells(lambda row: _fish(row["lower"]))),
            ("Outcome", cells(lambda row: row["outcome"] or "unknown")),
        ]
        groups.append(("The goal", rows))
    return groups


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
    return [paragraph for paragraph in map(" ".join, sentences) if paragraph] or [otherwise]


def render(warehouse: Reader, population: str, text: str = "") -> str:
    """Return a population's brief as HTML. `text` is the user's own, with a blank line between its paragraphs."""
    population, settings = warehouse.population(population), warehouse.settings()
    status = next(row for row in status_of(warehouse) if row["population"] == population)
    years = warehouse.rows(YEARS, population)[::-1]
    event = (settings["pva"]["quasi_extinction_threshold"], settings["pva"]["quasi_extinction_years"])
    coming = (*answers.natural_run(status), *answers.hatchery_run(status))
    questions = {
        "What came back": _paragraphs("No spawners are on record.", answers.came_back(status)),
        "Did we meet the goal": _paragraphs("No past year has a goal on record.", answers.goal_record(status)),
        "What is coming": _paragraphs("No forecast has been made.", answers.open_season(status), coming),
        "What can be caught": _paragraphs(
            "That needs an adopted goal, and a forecast from before the season.",
            *(answers.catch(status, origin) for origin in (NATURAL, HATCHERY)),
        ),
    }
    risk = {"The risk": [answers.risk(status, *(event if status["method"] in COMMON_EVENT else (None, None)))]}
    return template("brief.html").render(
        population=population,
        title=settings["title"],
        build=warehouse.rows("FROM meta.build")[0],
        answers=risk | questions if answers.is_risk_real(status) else questions | risk,
        years=years,
        account=_account(warehouse, status, years) if years else [],
        incomplete=spans(year["year"] for year in years if year["is_incomplete"]),
        has_ranges=bool(coming or status["seasons"]),
        has_catch=bool(status["coming_goals"]),
        charts=_charts(warehouse, status),
        paragraphs=[paragraph for paragraph in re.split(r"\n\s*\n", text.strip()) if paragraph],
    )


def write_brief(warehouse: Reader, population: str, path: Path, text: str = "") -> None:
    """Write a population's brief, whole or not at all."""
    page = render(warehouse, population, text)
    with whole_file(path) as draft:
        draft.write_text(page, encoding="utf-8")
