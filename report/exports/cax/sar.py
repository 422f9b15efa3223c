"""Makes the rows of the table SAR: smolt-to-adult return rates of natural-origin fish, in percent."""

from typing import Any

from broodyear.report.exports.cax.rpers import harvest_fields
from broodyear.report.exports.cax.submission import Draft, Fields, limits_of
from broodyear.report.exports.dropped import Layout, note_on
from broodyear.schema.cax import SAR
from broodyear.schema.errors import listing
from broodyear.warehouse.reading.reader import Reader

# A fishery's catch of a year and age is shared among smolt years as that age's fish are.
YEARS = """
    WITH shares AS (
        SELECT sea.population, sea.year, sea.age, smolt_year, share, cells.method,
            coalesce(repeat_share, 0) = 0 AND sea.age IS NOT NULL AS is_plain
        FROM core.sea_ages AS sea
        JOIN steps.return_cells AS cells ON (cells.population, cells.origin, cells.year, cells.age)
            IS NOT DISTINCT FROM (sea.population, sea.origin, sea.year, sea.age)
        LEFT JOIN core.returns ON (returns.population, returns.year, returns.age) = (sea.population, sea.year, sea.age)
        WHERE sea.population = $1 AND sea.origin = 'natural' AND adults > 0
    )
    SELECT rates.*, return_years, harvest_methods, fisheries, coalesce(method, 'brood_table') AS method
    FROM core.return_rates AS rates
    LEFT JOIN (
        SELECT smolt_year, list(DISTINCT year) AS return_years, list(DISTINCT harvest_method) AS harvest_methods,
            min(method) AS method
        FROM shares LEFT JOIN core.runs USING (population, year) GROUP BY ALL
    ) USING (smolt_year)
    LEFT JOIN (
        SELECT smolt_year, list(
            {'name': losses.fishery, 'stage': stage, 'fish': CASE WHEN is_plain THEN adult_equivalents * share END,
                'position': position}
            ORDER BY losses.fishery, stage, shares.year, shares.age
        ) AS fisheries
        FROM shares
        JOIN core.losses ON (losses.population, losses.year, losses.age)
            IS NOT DISTINCT FROM (shares.population, shares.year, shares.age)
        LEFT JOIN steps.fishery_places AS places ON places.population = $1 AND places.fishery = losses.fishery
        GROUP BY ALL
    ) USING (smolt_year)
    WHERE population = $1 AND origin = 'natural' AND rate IS NOT NULL
"""


def sar(warehouse: Reader, _sample_size: int) -> Layout:
    """Return the Coordinated Assessments table of return rates, from the first year that has one to the last."""
    draft, without = Draft(warehouse, SAR), []
    for population in draft.populations:
        years = {row["smolt_year"]: row for row in warehouse.rows(YEARS, population)}
        without += [] if years else [population]
        kinds = {year: _kind(draft, row) for year, row in years.items()}
        for year in range(min(years, default=0), max(years, default=-1) + 1):
            row: Fields = {
                "OutmigrationYear": year,
                "ReturnDef": "Fish surviving to adulthood",
                "RearingType": "Natural",
            }
            # A null record is of the same series as the year before it.
            row["SARtype"] = kinds[max(known for known in kinds if known <= year)]
            if year in years:
                row |= _estimates(draft, years[year])
            else:
                why = "The smolts, or too many of the returns, are unknown."
                row |= {"NullRecord": "Yes", "ReturnsMissing": "N/A", "Comments": why}
            draft.add(population, row)
    sql, notes = draft.finish()
    if without:
        notes.insert(0, f"There are no rows for {listing(without)}, since core.return_rates has no natural rate.")
    hatchery = (
        "(SELECT *, smolt_year AS year FROM core.return_rates) SEMI JOIN chosen USING (population) "
        "WHERE origin = 'hatchery' AND rate IS NOT NULL"
    )
    return sql, [*note_on(warehouse, hatchery, "The standard has no place for the hatchery's rates, of {}."), *notes]


def _kind(draft: Draft, year: dict[str, Any]) -> str:
    """Return whether a smolt year's adults include jacks, as the year in which its youngest came back says."""
    first = min(year["return_years"] or [year["smolt_year"] + 1])
    return "Including jacks" if draft.jacks(year["population"], first) == "IJ" else "Excluding jacks"


def _estimates(draft: Draft, year: dict[str, Any]) -> Fields:
    """Return the fields of a year that has a rate."""
    fields = {"SAR": 100 * year["rate"], "TSO": year["smolts"], "TAR": year["adults"], "NullRecord": "No"}
    bounds = None if year["lower"] is None else [100 * year["lower"], 100 * year["upper"]]
    fields |= limits_of("SAR", fields["SAR"], None, bounds)
    fields |= limits_of("TSO", year["smolts"], year["smolts_standard_error"])
    fields |= limits_of("TAR", year["adults"], year["adults_standard_error"])
    fields["ReturnsMissing"] = "No" if year["is_complete"] else "Yes"
    if not year["is_complete"]:
        fields["ReturnsMissingExplanation"] = f"{100 * (1 - year['coverage']):.2f}% of returns are extrapolated"
    if year["has_borrowed_ages"]:
        fields["Comments"] = "The ages of a return year are the mean of other years', or another population's."
    return fields | harvest_fields(draft, year, year["smolt_year"])
