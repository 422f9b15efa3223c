"""Writes the queries that give the classic brood table and the agencies' layouts.

Each gives its query, and what the user should know about the file. They read the table `chosen`, which has the
populations to export. Ages that were not sampled are left out, so that a layout reads back to the same spawners
and ages.
"""

from collections.abc import Callable, Iterable

from broodyear.report.exports.cax.juveniles import outmigrant_detail, outmigrants
from broodyear.report.exports.cax.nosa import nosa
from broodyear.report.exports.cax.pni import pni
from broodyear.report.exports.cax.rpers import rpers
from broodyear.report.exports.cax.sar import sar
from broodyear.report.exports.dropped import FILLED_YEARS, Layout, dropped, note_on, note_on_brood_predation
from broodyear.report.exports.selections import IS_ORIGIN_UNKNOWN, SPAWNERS, UNUSABLE_BROODS
from broodyear.schema.errors import listing
from broodyear.warehouse.reading.reader import Reader

JOINED_TO_YEARS = """
    JOIN chosen USING (population)
    LEFT JOIN core.spawners USING (population, year)
    LEFT JOIN core.runs USING (population, year)
    LEFT JOIN (
        SELECT population, year, map(list(age), list(proportion)) AS ages, max(sample_size) AS aged
        FROM core.age_composition WHERE NOT is_imputed AND method IS DISTINCT FROM 'neighbour' GROUP BY ALL
    ) USING (population, year)
"""
YEARS = f"""
    (SELECT population, year FROM core.spawners UNION SELECT population, year
    FROM core.age_composition) {JOINED_TO_YEARS}
"""
BROODS = """
    core.recruits JOIN chosen USING (population)
    LEFT JOIN (SELECT population, brood_year, map(list(age), list(recruits)) AS ages FROM core.brood_returns
        GROUP BY ALL)
        USING (population, brood_year)
"""
SHARE = "CASE WHEN ages IS NOT NULL THEN coalesce(ages[{}], 0) END"


def _ages(warehouse: Reader, *always: int) -> range:
    """Return the range that covers the chosen populations' ages, and those that a layout `always` has."""
    found = warehouse.rows("SELECT DISTINCT age FROM core.age_composition JOIN chosen USING (population)")
    ages = [*always, *(row["age"] for row in found)]
    return range(min(ages, default=1), max(ages, default=0) + 1)


def _each(ages: Iterable[int], column: Callable[[int], str]) -> str:
    """Return the SQL of a column for each age, each followed by a comma."""
    return "".join(f"{column(age)}, " for age in ages)


def _note_on_filled_years(warehouse: Reader) -> list[str]:
    return note_on(
        warehouse,
        f"{SPAWNERS} WHERE is_filled OR is_origin_filled",
        FILLED_YEARS,
    )


def _without_totals(warehouse: Reader) -> list[str]:
    return note_on(
        warehouse,
        f"{SPAWNERS} WHERE total_spawners IS NULL AND natural_spawners IS NOT NULL",
        "This layout has only total spawners, so it has none where hatchery spawners are unknown: {}.",
    )


def brood_table(warehouse: Reader, _sample_size: int) -> Layout:
    """Return the classic brood table: a row for each brood, with its spawners and its recruits by age."""
    sql = f"""
        SELECT population, brood_year, natural_spawners, hatchery_spawners,
            {_each(_ages(warehouse), lambda age: f"ages[{age}] AS age_{age}")} recruits,
            recruits / nullif(natural_spawners + hatchery_spawners, 0) AS recruits_per_spawner, coverage, is_usable,
            standard_error AS recruits_standard_error, lower AS recruits_lower, upper AS recruits_upper, errors_counted
        FROM {BROODS}
        LEFT JOIN (FROM results.recruit_intervals WHERE quantity = 'recruits') USING (population, brood_year)
        ORDER BY population, brood_year
    """
    extrapolated = (
        "The recruits of {} are extrapolated from too few returns to be usable. A reader that takes them for whole "
        "broods will be wrong: go by is_usable, or by the ages alone."
    )
    return sql, [
        *dropped(warehouse, holds=("ages", "borrowed_ages", "given_recruits")),
        *note_on(warehouse, f"{UNUSABLE_BROODS} AND coverage < 1", extrapolated),
        *note_on_brood_predation(warehouse),
        *note_on(
            warehouse,
            f"{SPAWNERS} WHERE {IS_ORIGIN_UNKNOWN}",
            "The spawners' origin is unknown for {}, but all are in natural_spawners.",
        ),
        *_note_on_filled_years(warehouse),
    ]


def sps(warehouse: Reader, _sample_size: int) -> Layout:
    """Return the layout of NOAA's Salmon Population Summary, in which -99 is missing."""
    sql = f"""
        SELECT coalesce(esu, '-99') AS ESU, coalesce(stratum, '-99') AS MAJOR_POPULATION_GROUP,
            population AS COMMON_POPULATION_NAME, coalesce(upper(species[1]) || species[2:], '-99') AS SPECIES,
            coalesce(upper(run[1]) || run[2:] || '-run', '-99') AS RUN_TIMING, population AS STREAM_NAME,
                year AS BROOD_YEAR,
            coalesce(total_spawners, -99) AS NUMBER_OF_SPAWNERS,
            coalesce(CASE WHEN NOT is_origin_assumed THEN 1 - phos END, -99) AS FRACWILD,
            coalesce(natural_catch, CASE WHEN harvest_method <> 'assumed_zero' THEN run_size * harvest_rate END, -99)
                AS CATCH,
            {_each(_ages(warehouse, 1, 7), lambda age: f"coalesce({SHARE.format(age)}, -99) AS AGE_{age}_RETURNS")}
        FROM {YEARS} ORDER BY population, year
    """
    holds = ("harvest", "ages", "species", "run", "esu", "stratum")
    return sql, [*dropped(warehouse, holds), *_without_totals(warehouse), *_note_on_filled_years(warehouse)]


def salmonipm(warehouse: Reader, sample_size: int) -> Layout:
    """Return salmonIPM's fish_data. The notes follow its stan_data() checks for spawner-to-spawner models."""
    assumed = f"coalesce(age_sample_size, {sample_size:d})"
    years = f"""
        (SELECT population, unnest(generate_series(min(year), max(year)))::INT AS year FROM core.spawners GROUP BY 1)
        {JOINED_TO_YEARS}
    """
    counts = {age: f"round(coalesce(ages[{age}] * coalesce(aged, {assumed}), 0))::INT" for age in _ages(warehouse)}
    seen = [age for age, count in counts.items() if warehouse.rows(f"SELECT 1 FROM {years} WHERE {count} > 0 LIMIT 1")]
    ages = range(min(seen, default=1), max(seen, default=0) + 1)
    hatchery = f"round({assumed} * CASE WHEN NOT is_origin_assumed THEN phos END)"
    is_sampled = "coalesce(natural_sampled, hatchery_sampled) IS NOT NULL"
    sql = f"""
        SELECT population AS pop, year,
            coalesce(habitat_area, avg(habitat_area) OVER (PARTITION BY population), 1) AS A,
            total_spawners AS S_obs, {_each(ages, lambda age: f"{counts[age]} AS n_age{age}_obs")}
            coalesce(if({is_sampled}, natural_sampled, {assumed} - {hatchery}), 0)::INT AS n_W_obs,
            coalesce(if({is_sampled}, hatchery_sampled, {hatchery}), 0)::INT AS n_H_obs,
            coalesce(is_phos_estimated, phos > 0, false)::INT AS fit_p_HOS, harvest_rate AS F_rate,
            greatest(coalesce(broodstock_removed, 0) + coalesce(others_removed, 0), 0) AS B_take_obs
        FROM {years} ORDER BY population, year
    """
    notes = [
        "salmonIPM takes counts. Origins and ages that have no sample size are proportions times the population's "
        f"age_sample_size, or else {sample_size} (--sample-size). The area A is 1 where none is given, and F_rate "
        "leaves out predation."
    ]
    if rare := [f"n_age{age}_obs" for age in counts if age not in ages]:
        notes.append(f"Left out, since salmonIPM refuses an age with no fish in any sample: {listing(rare)}.")
    if gaps := [f"n_age{age}_obs" for age in ages if age not in seen]:
        notes.append(f"salmonIPM will refuse {listing(gaps)}, which is 0 in every row and lies between other ages.")
    if len(ages) < 2:
        notes.append("salmonIPM will refuse this file, which has fewer than two ages.")
    # The first years' fish come from broods before the data, so it needs no rate for them.
    late = f"(FROM {years} QUALIFY year >= min(year) OVER (PARTITION BY population) + {max(ages, default=0)})"
    refused = "salmonIPM will refuse the blank F_rate of {}. Give those years' harvest rates, or delete the last rows."
    unsampled = "There are no data on origin for {}, so n_W_obs and n_H_obs are 0."
    return sql, [
        *dropped(warehouse, ("broodstock", "removals", "harvest", "ages", "age_samples", "origin_samples", "habitat")),
        *notes,
        *note_on(warehouse, f"{late} WHERE harvest_rate IS NULL", refused),
        *note_on(warehouse, f"{SPAWNERS} WHERE is_origin_assumed", unsampled),
        *_without_totals(warehouse),
        *_note_on_filled_years(warehouse),
    ]


LAYOUTS = {"brood-table": brood_table, "sps": sps, "nosa": nosa, "rpers": rpers, "pni": pni, "salmonipm": salmonipm}
JUVENILE_LAYOUTS = {"sar": sar, "juvenile-outmigrants": outmigrants, "juvenile-outmigrants-detail": outmigrant_detail}
LAYOUTS |= JUVENILE_LAYOUTS
