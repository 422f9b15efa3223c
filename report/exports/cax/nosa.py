"""Makes the rows of the table NOSA: natural-origin spawner abundance.

A row that came from a NOSA file goes back with all its fields, as long as the warehouse still has its numbers.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

from broodyear.report.exports.cax.rules import SPECIES_WITHOUT_JACKS, number_in
from broodyear.report.exports.cax.submission import ALPHA, Draft, Fields
from broodyear.report.exports.dropped import DESCRIPTION, Layout, dropped
from broodyear.report.exports.selections import IS_ORIGIN_UNKNOWN, IS_OWN_AGE
from broodyear.schema.cax import AGE_SHARES, NOSA
from broodyear.schema.errors import listing
from broodyear.warehouse.reading.reader import Reader

Year = dict[str, Any]  # a row of YEARS
YEARS = f"""
    SELECT population, year, standard_error, broodstock_removed, is_filled, estimate_kind, method, ages, ages_method,
        coalesce({IS_ORIGIN_UNKNOWN}, false) AS is_origin_unknown, natural_spawners, total_spawners, phos,
        is_origin_assumed, is_origin_filled, coalesce(corrected, []) AS corrected
    FROM core.spawners FULL JOIN (
        SELECT population, year, map(list(age) FILTER ({IS_OWN_AGE}), list(proportion) FILTER ({IS_OWN_AGE})) AS ages,
            max(method) AS ages_method
        FROM core.age_composition GROUP BY ALL
    ) USING (population, year)
    LEFT JOIN (
        SELECT population, year, list(if(table_name = 'raw.age_composition', 'ages', "column")) AS corrected
        FROM meta.corrections WHERE table_name IN ('raw.spawner_estimates', 'raw.age_composition') GROUP BY ALL
    ) USING (population, year)
    WHERE population = ? AND (spawners.year IS NOT NULL OR ages IS NOT NULL)
"""
AGE_FIELDS = [name for name in NOSA.names if name.startswith("Age")]
FISH_FIELDS = [field.name for field in NOSA.fields if field.unit and field.name not in AGE_FIELDS]
ESTIMATES = ("NOSAIJ", "NOSAEJ", "TSAIJ", "TSAEJ")
# A correction to one of these columns outdates a record's estimates.
SPAWNER_COLUMNS = {"natural_spawners", "hatchery_spawners", "total_spawners", "natural_fraction", "standard_error"}
HOLDS = ("broodstock", "spawner_errors", "estimate_kind", "jacks", "ages", "borrowed_ages", *DESCRIPTION)
NO_DATA = "There is no estimate for this year."


def nosa(warehouse: Reader, _sample_size: int) -> Layout:
    """Return the Coordinated Assessments table of natural-origin spawner abundance."""
    draft = Draft(warehouse, NOSA)
    for population in draft.populations:
        years = {row["year"]: row for row in warehouse.rows(YEARS, population)}
        records = draft.records[population]
        read = {int(record.year) for record in records if record.is_best and record.year.isdigit()}
        gaps = range(min(years), max(years)) if years and not records else ()
        rows = [
            {"BestValue": "Not specified", "NullRecord": "No"} | record.fields
            for record in records
            if not record.is_best
        ]
        for year in sorted({*years, *read, *gaps}):
            known = years.get(year, {"population": population, "year": year})
            rows += _rows_of_year(draft, known, draft.best_records(population, year))
        for fields in sorted(
            rows, key=lambda row: (str(row.get("SpawningYear")), row.get("BestValue", "Yes") != "Yes")
        ):
            draft.add(population, fields)
    sql, notes = draft.finish()
    if draft.strays:
        names = listing(dict.fromkeys(draft.strays))
        notes.insert(0, f"The rows of {names} are left out, since the warehouse has no such population.")
    return sql, [*dropped(warehouse, HOLDS), *notes]


def _rows_of_year(draft: Draft, year: Year, records: Sequence[Fields]) -> list[Fields]:
    """Return the records that were read for a year, brought up to date, or else a row made from the warehouse."""
    place = (year["population"], year["year"])
    nulls, estimates = [each for each in records if _is_null(each)], [each for each in records if not _is_null(each)]
    if year.get("ages") and not _has_spawners(year):
        draft.note("There are no spawners for {}. Those are null records, whose ages a reader will pass over.", *place)
    if nulls and estimates:
        others = [{"NullRecord": "Yes", "BestValue": "Not specified"} | each for each in nulls]
        return _rows_of_year(draft, year, estimates) + others
    if nulls and not _has_spawners(year):
        rows = [{"NullRecord": "Yes"} | each for each in nulls]
        if len(rows) == 1 and year.get("broodstock_removed") is not None:
            rows[0]["NOBroodStockRemoved"] = year["broodstock_removed"]
        return rows
    if len(records) > 1:
        if not _has_same_spawners(draft, year, records):
            message = "The NOSA file's rows for {} go back unchanged, though they no longer add up to the spawners."
            draft.note(f"{message} Correct them in the file.", *place)
        return [{"NullRecord": "No"} | each for each in records]
    row = _updated_record(draft, year, records[0]) if records else _new_row(draft, year)
    row["EstimateType"] = year.get("estimate_kind") or row.get("EstimateType")
    row["NOBroodStockRemoved"] = year.get("broodstock_removed")
    return [_with_current_ages(draft, year, row)]


def _updated_record(draft: Draft, year: Year, record: Fields) -> Fields:
    """Return a NOSA file's row, with the warehouse's spawners in its blanks or, if they differ, in place of its own."""
    place = (year["population"], year["year"])
    if _has_same_spawners(draft, year, [record]):
        row = {"NullRecord": "No"} | _other_spawners(draft, year, record) | record
        has_limits = any(name.startswith(("NOSA", "TSA")) and name.endswith("Limit") for name in row)
        return row if has_limits else row | _limits(row, year, draft.recorded_jacks(*place))
    row = record | dict.fromkeys(FISH_FIELDS) | _spawners(draft, year, is_in_file=True)
    message = "The warehouse's spawners are not the NOSA file's for {}. They replace all of its estimates of fish."
    draft.note(message, *place)
    return row


def _new_row(draft: Draft, year: Year) -> Fields:
    """Return the row of a year that no NOSA file gives."""
    place = (year["population"], year["year"])
    row = {"SpawningYear": year["year"]} | _spawners(draft, year, is_in_file=False)
    if draft.records[year["population"]]:
        draft.note("The rows of {} are not from the NOSA file. Check their EstimateType, and their jacks.", *place)
    if year.get("broodstock_removed") and draft.jacks(*place) == "EJ":
        draft.note("NOBroodStockRemoved leaves out any jacks for {}, though the standard counts them.", *place)
    return row


def _with_current_ages(draft: Draft, year: Year, row: Fields) -> Fields:
    """Return a row with the warehouse's ages, unless those were read from it and have not been corrected."""
    if any(name in row for name in AGE_FIELDS):
        if year.get("ages_method") == "estimate" and "ages" not in year["corrected"]:
            return row
        message = "The warehouse's ages are not the NOSA file's for {}, and replace them."
        draft.note(message, year["population"], year["year"])
    return row | dict.fromkeys(AGE_FIELDS) | _ages(draft, year)


def _has_spawners(year: Year) -> bool:
    return year.get("natural_spawners") is not None or year.get("total_spawners") is not None


def _is_null(record: Fields) -> bool:
    return record.get("NullRecord") == "Yes" or not any(name in record for name in ESTIMATES)


def _has_same_spawners(draft: Draft, year: Year, records: Sequence[Fields]) -> bool:
    """Return whether no correction has changed some records' spawners, and they add up to the warehouse's."""
    jacks = draft.recorded_jacks(year["population"], year["year"])
    pairs = [(f"NOSA{jacks}", "natural_spawners"), (f"TSA{jacks}", "total_spawners")]
    given = [(theirs, ours) for theirs, ours in pairs if all(theirs in each for each in records)]
    if not given or year.get("method") != "estimate" or SPAWNER_COLUMNS.intersection(year["corrected"]):
        return False
    return all(
        year[ours] is not None and math.isclose(sum(number_in(each, theirs) or 0 for each in records), year[ours])
        for theirs, ours in given
    )


def _other_spawners(draft: Draft, year: Year, record: Fields) -> Fields:
    """Return the estimates by origin, to fill a record's blanks, unless it has some with jacks and some without."""
    jacks = draft.recorded_jacks(year["population"], year["year"])
    other = "ej" if jacks == "IJ" else "ij"
    if year["is_origin_assumed"] or any(name.lower().endswith(other) for name in record):
        return {}
    return _by_origin(year, jacks)


def _by_origin(year: Year, jacks: str) -> Fields:
    names = {f"NOSA{jacks}": "natural_spawners", f"TSA{jacks}": "total_spawners", f"pHOS{jacks.lower()}": "phos"}
    return {theirs: year[ours] for theirs, ours in names.items()}


def _spawners(draft: Draft, year: Year, *, is_in_file: bool) -> Fields:
    """Return the fields of a year's spawners, as the warehouse has them, or those of a null record."""
    if not _has_spawners(year):
        return {"NullRecord": "Yes", "Comments": NO_DATA}
    place, natural, total = (year["population"], year["year"]), year["natural_spawners"], year["total_spawners"]
    jacks = draft.jacks(*place)
    if year["is_origin_unknown"]:
        draft.note(
            f"The spawners' origin is unknown for {{}}. They are in TSA{jacks}, and NOSA{jacks} is blank.", *place
        )
        fields = {f"TSA{jacks}": total}
    elif year["is_origin_assumed"]:
        fields = {f"NOSA{jacks}": natural}
    else:
        fields = _by_origin(year, jacks)
    # An agency's interval does not go with a number that has been put in place of its own.
    is_outdated = is_in_file and year["method"] == "estimate" and "standard_error" not in year["corrected"]
    fields |= {} if is_outdated else _limits(fields, year, jacks)
    if jacks == "EJ" and draft.descriptions[year["population"]]["CommonName"] in SPECIES_WITHOUT_JACKS:
        message = "Jacks are left out for {}, but the standard has no field for that in this species."
        draft.note(f"{message} To send the fish as they are, set includes_jacks = true under [[submissions]].", *place)
    if year["is_filled"]:
        draft.note("Spawners were filled in, wholly or in part, for {}. Comments says so.", *place)
        fields["Comments"] = "All or part of this year was not surveyed, and was filled in from other surveys."
    elif year["is_origin_filled"]:
        draft.note("The hatchery share was filled in for {}. Comments says so.", *place)
        fields["Comments"] = "The origin of this year's fish was not seen, and was filled in from other records."
    return fields | {"NullRecord": "No"}


def _limits(fields: Fields, year: Year, jacks: str) -> Fields:
    """Return the limits of a normal interval, if the spawners have a standard error.

    That is the error of the total, and so of the natural fish only where they are all of it.
    """
    if year["standard_error"] is None:
        return {}
    whole = year["natural_spawners"] if year["total_spawners"] is None else year["total_spawners"]
    half = NormalDist().inv_cdf(1 - ALPHA / 2) * year["standard_error"]
    limits: Fields = {}
    for name in (f"NOSA{jacks}", f"TSA{jacks}"):
        if fields.get(name) is not None and math.isclose(float(fields[name]), whole):
            limits |= {
                f"{name}LowerLimit": max(whole - half, 0),
                f"{name}UpperLimit": whole + half,
                f"{name}Alpha": ALPHA,
            }
    return limits


def _ages(draft: Draft, year: Year) -> Fields:
    """Return the shares of a year's ages, if they were sampled from the population's own fish and all have a field."""
    place, ages = (year["population"], year["year"]), year.get("ages")
    if year.get("ages_method") == "neighbour":
        draft.note(
            "Ages that were borrowed from another population are left out, as the standard asks, for {}.", *place
        )
    if ages and any(share > 0 and age not in AGE_SHARES for age, share in ages.items()):
        draft.note("Ages are left out for {}, since the standard has no field for fish of age 1.", *place)
        return {}
    return {name: ages.get(age, 0) for age, name in AGE_SHARES.items() if age <= max(7, *ages)} if ages else {}
