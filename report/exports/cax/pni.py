"""Makes the rows of the table PNI: proportionate natural influence, pNOB / (pNOB + pHOS).

The standard counts every spawner alike, as results.hatchery_influence does at an rrs of 1. It is 0 for a hatchery that
takes no natural fish, where that table has NULL.
"""

from typing import Any

from broodyear.report.exports.cax.submission import Draft, Fields
from broodyear.report.exports.dropped import DESCRIPTION, FILLED_YEARS, Layout, dropped
from broodyear.schema.cax import PNI
from broodyear.schema.errors import listing
from broodyear.warehouse.reading.reader import Reader

# The standard counts the fish that were spawned, which the table broodstock gives, and not all that were taken.
YEARS = """
    SELECT year, is_filled OR is_origin_filled AS is_filled,
        spawned.natural_broodstock + spawned.hatchery_broodstock IS NOT NULL AS is_spawned,
        if(is_spawned, spawned.natural_broodstock, taken.natural_broodstock) AS natural_fish,
        if(is_spawned, spawned.hatchery_broodstock, taken.hatchery_broodstock) AS hatchery_fish,
        natural_fish / nullif(natural_fish + hatchery_fish, 0) AS counted_pnob,
        coalesce(spawned.pnob, counted_pnob) AS pnob,
        CASE WHEN NOT is_origin_assumed THEN natural_spawners END AS natural_spawners,
        CASE WHEN NOT is_origin_assumed THEN hatchery_spawners END AS hatchery_spawners,
        CASE WHEN NOT is_origin_assumed THEN phos END AS phos
    FROM core.hatchery_broodstock AS taken LEFT JOIN raw.broodstock AS spawned USING (population, year)
    LEFT JOIN core.spawners USING (population, year) WHERE population = ?
"""
# A stated pNOB may have been rounded by this much.
MAX_PNOB_DIFFERENCE = 0.005


def pni(warehouse: Reader, _sample_size: int) -> Layout:
    """Return the Coordinated Assessments table of PNI, from the first year with broodstock to the last."""
    draft, without = Draft(warehouse, PNI), []
    for population in draft.populations:
        years = {row["year"]: row for row in warehouse.rows(YEARS, population)}
        without += [] if years else [population]
        for year in range(min(years, default=0), max(years, default=-1) + 1):
            fields = _estimates(draft, population, years[year]) if year in years else {}
            null = {"NullRecord": "Yes", "Comments": "There are no data on broodstock for this year."}
            draft.add(population, {"SpawningYear": year} | (fields or null))
    sql, notes = draft.finish()
    if without:
        notes.insert(
            0, f"There are no rows for {listing(without)}, since neither broodstock nor removals gives any broodstock."
        )
    return sql, [*dropped(warehouse, holds=("broodstock", "jacks", *DESCRIPTION)), *notes]


def _estimates(draft: Draft, population: str, year: dict[str, Any]) -> Fields:
    """Return the fields of a year that has broodstock."""
    place, jacks = (population, year["year"]), draft.jacks(population, year["year"])
    fields = {f"NOSA{jacks}": year["natural_spawners"], f"HOSA{jacks}": year["hatchery_spawners"]}
    if year["is_filled"]:
        draft.note(FILLED_YEARS, *place)
    if year["counted_pnob"] is not None and abs(year["counted_pnob"] - year["pnob"]) > MAX_PNOB_DIFFERENCE:
        draft.note("The numbers of broodstock are left out for {}, since they don't give the stated pnob.", *place)
    else:
        fields |= {f"NOS{jacks}H": year["natural_fish"], f"HOS{jacks}H": year["hatchery_fish"]}
        if year["counted_pnob"] is not None and not year["is_spawned"]:
            draft.note(
                "Fish that were taken stand for those spawned, for {}. Give those in the table broodstock.", *place
            )
    pnob, phos = year["pnob"], year["phos"]
    if pnob is None or phos is None:
        unknown = "natural share of the broodstock" if pnob is None else "hatchery share of the spawners"
        return fields | {"NullRecord": "Yes", "Comments": f"The {unknown} is unknown."}
    if pnob + phos == 0:
        return fields | {"NullRecord": "Yes", "Comments": "Both pNOB and pHOS are 0, so there is no ratio."}
    return fields | {f"PNI{jacks}": pnob / (pnob + phos), "NullRecord": "No"}
