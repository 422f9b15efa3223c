"""Makes the rows of the tables JuvenileOutmigrants and JuvenileOutmigrantsDetail: smolts, and their groups."""

import math
import uuid
from collections import defaultdict
from typing import Any

from broodyear.report.exports.cax.submission import ID_NAMESPACE, Draft, Fields, limits_of
from broodyear.report.exports.dropped import Layout
from broodyear.schema.cax import JUVENILE_AGES, LIFE_STAGES, OUTMIGRANT_DETAIL, OUTMIGRANTS
from broodyear.schema.errors import listing
from broodyear.warehouse.reading.reader import Reader

# A year of one age keeps that row's own interval.
YEARS = """
    SELECT year, totals.smolts, totals.standard_error, coverage, ages, has_own_ages,
        CASE WHEN cells = 1 AND coverage = 1 THEN bounds END AS bounds
    FROM (SELECT DISTINCT population, smolt_year AS year FROM steps.smolt_groups WHERE smolt_year IS NOT NULL)
    LEFT JOIN (FROM steps.smolt_totals WHERE basis = 'year') AS totals USING (population, year)
    LEFT JOIN (
        SELECT population, year, list({'age': age, 'fish': smolts} ORDER BY age) AS ages,
            count_if(smolts > 0) AS cells, arg_max([lower, upper], smolts) AS bounds
        FROM core.smolts GROUP BY ALL
    ) USING (population, year)
    LEFT JOIN (
        SELECT population, pieces.year, bool_and(groups.age IS NOT NULL OR sample_size IS NOT NULL) AS has_own_ages
        FROM steps.smolt_pieces AS pieces JOIN steps.smolt_groups AS groups USING (population, smolt_group)
        WHERE smolts > 0 GROUP BY ALL
    ) USING (population, year)
    WHERE population = ?
"""
# A group's ages are added up. Their errors may be shared, so only a group of one age has limits.
GROUPS = """
    SELECT smolt_year AS year, site, life_stage, sum(fish ORDER BY age) AS fish, max(survival) AS survival,
        max(survival_error) AS survival_error, CASE WHEN count(*) = 1 THEN max(standard_error) END AS standard_error,
        CASE WHEN count(*) = 1 THEN [max(lower), max(upper)] END AS bounds
    FROM steps.smolt_groups WHERE population = ? AND outranked_by IS NULL AND survival > 0
    GROUP BY ALL ORDER BY ALL
"""
UNKNOWN_SMOLTS = "The year's smolts were not estimated, or its season was not whole."


def _outmigrants(warehouse: Reader) -> tuple[Draft, dict[tuple[str, int], str]]:
    """Return the draft of JuvenileOutmigrants, and the ID of each population and year that has an estimate."""
    draft, ids = Draft(warehouse, OUTMIGRANTS), {}
    for population in draft.populations:
        years = {row["year"]: row for row in warehouse.rows(YEARS, population) if row["smolts"] is not None}
        for year in range(min(years, default=0), max(years, default=-1) + 1):
            if year in years:
                ids[population, year] = draft.add(
                    population, {"OutmigrationYear": year} | _year(draft, population, years[year])
                )
            else:
                draft.add(population, {"OutmigrationYear": year, "NullRecord": "Yes", "Comments": UNKNOWN_SMOLTS})
    return draft, ids


def _year(draft: Draft, population: str, year: dict[str, Any]) -> Fields:
    """Return the fields of a year that has smolts."""
    fields = {"TotalNatural": year["smolts"], "NullRecord": "No"}
    fields |= limits_of("TotalNatural", year["smolts"], year["standard_error"], year["bounds"])
    if year["coverage"] < 1:
        return fields | {
            "Comments": f"{100 * (1 - year['coverage']):.2f}% of the smolts are extrapolated for a missing age."
        }
    if not year["has_own_ages"]:
        if year["smolts"] and any(each["age"] is not None for each in year["ages"]):
            message = (
                "Ages are left out for {}, since they rest on smolt_age or on a mean, and not on that year's fish."
            )
            draft.note(message, population, year["year"])
        return fields
    by_field = defaultdict(list)
    for each in (each for each in year["ages"] if each["fish"]):
        by_field[JUVENILE_AGES[min(each["age"], max(JUVENILE_AGES))]].append(each["fish"])
    return fields | {name: math.fsum(fish) / year["smolts"] for name, fish in by_field.items()}


def _without_rows(draft: Draft, ids: dict[tuple[str, int], str]) -> list[str]:
    """Return a note on the chosen populations that have no rows, or nothing."""
    without = [name for name in draft.populations if name not in {population for population, _ in ids}]
    return (
        [f"There are no rows for {listing(without)}, since no year of outmigration has whole smolts."]
        if without
        else []
    )


def outmigrants(warehouse: Reader, _sample_size: int) -> Layout:
    """Return the table of smolts, or smolt equivalents, from the first whole year to the last."""
    draft, ids = _outmigrants(warehouse)
    sql, notes = draft.finish()
    return sql, [*_without_rows(draft, ids), *notes]


def outmigrant_detail(warehouse: Reader, _sample_size: int) -> Layout:
    """Return the table of the sites and life stages that those smolts came of, each with the ID of its year's row."""
    _, ids = _outmigrants(warehouse)
    draft = Draft(warehouse, OUTMIGRANT_DETAIL)
    for population in draft.populations:
        for group in warehouse.rows(GROUPS, population):
            if parent := ids.get((population, group["year"])):
                draft.add(population, _group(parent, group))
    sql, notes = draft.finish()
    return sql, [*_without_rows(draft, ids), *notes]


def _group(parent: str, group: dict[str, Any]) -> Fields:
    """Return the fields of a site and life stage. A name such as "fall parr" has the code of its last word."""
    stage = group["life_stage"] or "smolt"
    code = stage.split()[-1].replace("-", "").removesuffix("s").capitalize()
    fields = {
        "ID": str(uuid.uuid5(ID_NAMESPACE, f"{OUTMIGRANT_DETAIL.name}/{parent}/{group['site']}/{stage}")),
        "JuvenileOutmigrantsID": parent,
        "Location": group["site"],
        "LifeStage": code if code in LIFE_STAGES else stage,
        "TotalNatural": group["fish"],
        "SurvivalRate": group["survival"],
        "NullRecord": "No",
        "Comments": f"The life stage is {stage}." if " " in stage else None,
    }
    fields |= limits_of("TotalNatural", group["fish"], group["standard_error"], group["bounds"])
    return fields | limits_of("SurvivalRate", group["survival"], group["survival_error"], maximum=1)
