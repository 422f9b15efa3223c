"""Shows the brood table and what it rests on: each year's status, and the corrections."""

from collections.abc import Callable, Collection
from dataclasses import replace

from broodyear.report.headline import Row
from broodyear.report.sections import vega_layers as m
from broodyear.report.sections.parts import Chart, Listing, words
from broodyear.schema.errors import counted
from broodyear.schema.inputs import AGES
from broodyear.warehouse.reading.corrections import change_of, place_of


def _fish(name: str) -> Callable[[Row], str]:
    """Return a formatter of a column of fish, with a decimal if the population's largest number is under 100."""

    def show(row: Row) -> str:
        return "-" if row[name] is None else f"{row[name]:,.{0 if row['largest'] >= 100 else 1}f}"

    return show


def _per_spawner(row: Row) -> str:
    return f"{row['recruits'] / row['spawners']:,.2f}" if row["is_usable"] and row["spawners"] else "-"


def _usable(row: Row) -> str:
    """Return "yes", or "no" with the reason why a brood can't be fitted."""
    if row["recruits"] is None:
        return "-"
    if row["is_usable"]:
        return "yes"
    if row["spawners"] is None:
        return "no: spawners unknown"
    return "no: origin unknown" if row["is_unsplit"] else "no: incomplete"


BROOD_TABLE = Listing(
    "Brood table",
    """
    SELECT broods.*, (natural_spawners + hatchery_spawners) IS NULL AS is_unsplit,
        max(greatest(spawners, broods.recruits)) OVER (PARTITION BY population) AS largest
    FROM core.brood_table AS broods JOIN core.recruits USING (population, brood_year) ORDER BY population, brood_year
    """,
    {
        "Brood year": words("brood_year"),
        "Spawners": _fish("spawners"),
        **{f"Age {age}": _fish(f"age_{age}") for age in AGES},
        "Recruits": _fish("recruits"),
        "Standard error": _fish("standard_error"),
        "Per spawner": _per_spawner,
        "Ages known": lambda row: "-" if None in (row["recruits"], row["coverage"]) else f"{row['coverage']:.0%}",
        "Usable": _usable,
    },
    "Each row is one year's spawners, of both origins, and their offspring by the age at which they returned, before "
    "harvest and predation. A dash is unknown, or not yet returned. Where some ages are unknown, recruits are scaled "
    "up from the rest. Only usable broods are fitted. Recruits need the ages of the fish.",
    is_figures=True,
)

LOSSES = Listing(
    "Each brood's losses, by fishery and age",
    f"""
    SELECT population, brood_year, stage, coalesce(fishery, 'not named') AS fishery,
        any_value(exploitation_rate) AS rate,
        {", ".join(f"sum(adult_equivalents) FILTER (age = {age}) AS age_{age}" for age in AGES)},
        max(max(adult_equivalents)) OVER (PARTITION BY population) AS largest
    FROM core.losses JOIN core.recruits USING (population, brood_year)
    WHERE population IN (SELECT population FROM core.losses WHERE fishery IS NOT NULL OR stage = 'ocean')
    GROUP BY 1, 2, 3, 4 HAVING max(deaths) > 0 ORDER BY 1, 2, 3, 4
    """,
    {
        "Brood year": words("brood_year"),
        "Fishery": lambda row: f"{row['fishery']}, at sea" if row["stage"] == "ocean" else row["fishery"],
        **{f"Age {age}": _fish(f"age_{age}") for age in AGES},
        "All fisheries' share of the brood": lambda row: "-" if row["rate"] is None else f"{row['rate']:.0%}",
    },
    "Natural-origin fish killed, in adult equivalents: a fish killed at sea counts by its chance of having matured.",
    is_folded=True,
    is_figures=True,
)

STATUSES = {
    "measured": m.BLUE,
    "filled": m.SKY,
    "assumed": m.ORANGE,
    "not measured": "#dddddd",
    "empty line": "#555555",
}
SUBJECTS = ["spawners", "origin", "ages", "harvest"]
ROWS = {
    "field": "subject",
    "type": "nominal",
    "title": None,
    "scale": {"type": "band", "domain": SUBJECTS, "paddingInner": 0.15},
    "axis": {"ticks": False, "domain": False, "labelPadding": 6},
}
YEARS = Chart(
    "What each year rests on",
    "Filled: worked out from other days, places or years. Assumed: no data, so all fish are natural, harvest is 0, or "
    "a figure is borrowed or adjusted. Empty line: a year in which this run has no fish. A dot marks a correction.",
    {
        "cells": f"""
            SELECT population, year, unnest({SUBJECTS}) AS subject,
                replace(unnest([{", ".join(SUBJECTS)}]), '_', ' ') AS status
            FROM core.years
        """,
        "corrected": """
            SELECT population, year, CASE
                    WHEN table_name LIKE 'raw.age%' THEN 'ages'
                    WHEN table_name IN ('raw.harvest_rates', 'raw.catches') OR "column" = 'natural_catch' THEN 'harvest'
                    WHEN "column" = 'natural_fraction' THEN 'origin'
                    WHEN regexp_matches(table_name, 'spawner|counts|surveys|recapture|expansion') THEN 'spawners'
                END AS subject, string_agg(DISTINCT reason, ' ' ORDER BY reason) AS correction
            FROM (SELECT * REPLACE (coalesce(population, site) AS population) FROM meta.corrections)
            SEMI JOIN core.years USING (population, year) GROUP BY ALL HAVING subject IS NOT NULL
        """,
    },
    m.chart(
        m.layer(
            "cells",
            {"type": "rect"},
            transform=m.YEAR_EDGES,
            x=m.year("_left"),
            x2={"field": "_right"},
            y=ROWS,
            color=m.colour("status", None, STATUSES),
        ),
        m.layer("corrected", {"type": "point", "fill": "white", "stroke": m.BLACK, "opacity": 1}, x=m.year(), y=ROWS),
    ),
)

CORRECTIONS = Listing(
    "Corrections to the source files",
    "FROM meta.corrections ORDER BY correction, file, sheet, row",
    {
        "Table": lambda row: row["table_name"].removeprefix("raw.").replace("_", " "),
        "Record": lambda row: row["record"],
        "Correction": change_of,
        "Reason": lambda row: row["reason"],
        "Source": place_of,
    },
)
# Those of counts and covariates name no population, so the front page has them all.
ALL_CORRECTIONS = replace(CORRECTIONS, sql=f"SELECT * REPLACE ('' AS population) {CORRECTIONS.sql}", is_folded=True)

# For each population: what the overview can say with no analysis at all.
HOLDINGS = """
    SELECT population, min(brood_year) FILTER (spawners IS NOT NULL) AS first_year,
        max(brood_year) FILTER (spawners IS NOT NULL) AS last_year, count(spawners) AS years,
        count(*) FILTER (is_usable) AS broods
    FROM core.brood_table GROUP BY population HAVING years > 0
"""


def holdings_sentence(rows: Collection[Row]) -> str:
    """Return a sentence on the populations, years and usable broods in the rows of `HOLDINGS`."""
    first, last = min(row["first_year"] for row in rows), max(row["last_year"] for row in rows)
    when = f"in {last}" if first == last else f"from {first} to {last}"
    broods = counted(sum(row["broods"] for row in rows), "usable brood")
    return f"The records give spawners of {counted(len(rows), 'population')} {when}, and {broods}."
