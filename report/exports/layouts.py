"""Writes the queries that give the classic brood table and the agencies' layouts.

Each gives its query, and what the user should know about the file. They read the table `chosen`, which has the
populations to export. Ages that were not sampled are left out, so that a layout reads back to the same spawners
and ages.
"""

from collections.abc import Callable, Iterable

from broodyear.schema.errors import listing, spans
from broodyear.warehouse.reading.reader import Reader

Layout = tuple[str, list[str]]

JOINED_TO_YEARS = """
    JOIN chosen USING (population)
    LEFT JOIN core.spawners USING (population, year)
    LEFT JOIN core.runs USING (population, year)
    LEFT JOIN (
        SELECT population, year, map(list(age), list(proportion)) AS ages, max(sample_size) AS aged
        FROM core.age_composition WHERE NOT is_imputed GROUP BY ALL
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
SPAWNERS = "core.spawners JOIN chosen USING (population)"
# Without hatchery fish or a share, origin is assumed. It is unknown unless the spawners were given as natural ones.
IS_ORIGIN_UNKNOWN = """
    (is_origin_assumed AND NOT (method = 'estimate' AND (population, year) IN
        (SELECT (population, year) FROM raw.spawner_estimates WHERE natural_spawners IS NOT NULL)))
"""
CAX_IDENTITY = """
    upper(species[1]) || species[2:] || CASE WHEN species = 'steelhead' THEN '' ELSE ' Salmon' END AS CommonName,
    upper(run[1]) || run[2:] AS Run, esu AS ESU_DPS, stratum AS MajorPopGroup, NULL::INT AS PopID,
        population AS CommonPopName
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


def _note_on(warehouse: Reader, rows: str, note: str) -> list[str]:
    """Return the note with the populations and years of these rows in place of {}, or nothing if there are none."""
    found = warehouse.rows(f"SELECT population, list(DISTINCT year) AS years FROM {rows} GROUP BY 1 ORDER BY 1")
    return [note.format(listing([f"{row['population']} ({spans(row['years'])})" for row in found]))] if found else []


def _note_on_filled_years(warehouse: Reader) -> list[str]:
    return _note_on(
        warehouse,
        f"{SPAWNERS} WHERE is_filled",
        "Spawners were filled in by regression, which this layout can't show, for {}.",
    )


def _without_totals(warehouse: Reader) -> list[str]:
    return _note_on(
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
    return sql, []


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
    return sql, _without_totals(warehouse) + _note_on_filled_years(warehouse)


def nosa(warehouse: Reader, _sample_size: int) -> Layout:
    """Return the Coordinated Assessments layout of natural-origin spawner abundance."""
    is_null = "natural_spawners IS NULL AND total_spawners IS NULL"
    sql = f"""
        SELECT {CAX_IDENTITY}, year AS SpawningYear,
            CASE WHEN NOT {IS_ORIGIN_UNKNOWN} THEN natural_spawners END AS NOSAIJ, NULL::DOUBLE AS NOSAEJ,
            CASE WHEN NOT is_origin_assumed OR {IS_ORIGIN_UNKNOWN} THEN total_spawners END AS TSAIJ,
            NULL::DOUBLE AS TSAEJ, CASE WHEN NOT is_origin_assumed THEN phos END AS pHOSij, NULL::DOUBLE AS pHOSej,
            broodstock_removed AS NOBroodStockRemoved,
            {_each(_ages(warehouse, 2, 7), lambda age: f"{SHARE.format(age)} AS Age{age}Prop")}
            'Yes' AS BestValue, if({is_null}, 'Yes', 'No') AS NullRecord, 'Draft' AS DataStatus
        FROM {YEARS} ORDER BY population, year
    """
    unknown = "The spawners' origin is unknown for {}. They are in TSAIJ, and NOSAIJ is blank."
    null = "There are no spawners for {}. Those are null records, whose ages a reader will pass over."
    return sql, [
        *_note_on(warehouse, f"{SPAWNERS} WHERE {IS_ORIGIN_UNKNOWN}", unknown),
        *_note_on(warehouse, f"{YEARS} WHERE {is_null} AND ages IS NOT NULL", null),
        *_note_on_filled_years(warehouse),
    ]


def rpers(warehouse: Reader, _sample_size: int) -> Layout:
    """Return the Coordinated Assessments layout of recruits per spawner, for the usable broods."""
    is_assumed = "(population, brood_year) IN (SELECT (population, year) FROM core.spawners WHERE is_origin_assumed)"
    is_short = "coverage < 1 - 1e-9"
    sql = f"""
        SELECT {CAX_IDENTITY}, brood_year AS BroodYear,
            recruits / nullif(natural_spawners + hatchery_spawners, 0) AS RperS,
            natural_spawners + hatchery_spawners AS TotalSpawners,
            CASE WHEN NOT {is_assumed} THEN hatchery_spawners END AS HatcherySpawners, recruits AS Recruits,
            if({is_short}, 'Yes', 'No') AS RecruitsMissing,
            CASE WHEN {is_short} THEN format('{{:.2f}}% of recruits are extrapolated', 100 * (1 - coverage))
                END AS RecruitsMissingExplanation,
            {_each(_ages(warehouse, 2, 7), lambda age: f"ages[{age}] AS Age{age}Adults")}
        FROM {BROODS} WHERE is_usable ORDER BY population, brood_year
    """
    unknown = "The spawners' origin is unknown for {}, so Recruits counts them all as natural-origin fish."
    return sql, _note_on(warehouse, f"{SPAWNERS} WHERE {IS_ORIGIN_UNKNOWN}", unknown) + _note_on_filled_years(warehouse)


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
        *notes,
        *_note_on(warehouse, f"{late} WHERE harvest_rate IS NULL", refused),
        *_note_on(warehouse, f"{SPAWNERS} WHERE is_origin_assumed", unsampled),
        *_without_totals(warehouse),
        *_note_on_filled_years(warehouse),
    ]


LAYOUTS = {"brood-table": brood_table, "sps": sps, "nosa": nosa, "rpers": rpers, "salmonipm": salmonipm}
