"""The classic brood table and the agencies' layouts, each as a query on a warehouse.

They read the view `chosen`, which has the populations to export. Ages that were not sampled are left out, so that a
layout reads back to the same spawners and ages.
"""

from collections.abc import Callable, Iterable

from ...warehouse.reading.reader import Reader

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
CAX_IDENTITY = """
    upper(species[1]) || species[2:] || CASE WHEN species = 'steelhead' THEN '' ELSE ' Salmon' END AS CommonName,
    upper(run[1]) || run[2:] AS Run, esu AS ESU_DPS, stratum AS MajorPopGroup, NULL::INT AS PopID,
        population AS CommonPopName
"""
SHARE = "CASE WHEN ages IS NOT NULL THEN coalesce(ages[{}], 0) END"


def _ages(warehouse: Reader, *always: int) -> range:
    found = warehouse.rows("SELECT DISTINCT age FROM core.age_composition JOIN chosen USING (population)")
    ages = [*always, *(row["age"] for row in found)]
    return range(min(ages, default=1), max(ages, default=0) + 1)


def _each(ages: Iterable[int], column: Callable[[int], str]) -> str:
    return "".join(f"{column(age)}, " for age in ages)


def brood_table(warehouse: Reader, _sample_size: int) -> str:
    return f"""
        SELECT population, brood_year, natural_spawners, hatchery_spawners,
            {_each(_ages(warehouse), lambda age: f"ages[{age}] AS age_{age}")} recruits,
            recruits / nullif(natural_spawners + hatchery_spawners, 0) AS recruits_per_spawner, coverage, is_usable
        FROM {BROODS} ORDER BY population, brood_year
    """


def sps(warehouse: Reader, _sample_size: int) -> str:
    return f"""
        SELECT coalesce(esu, '-99') AS ESU, coalesce(stratum, '-99') AS MAJOR_POPULATION_GROUP,
            population AS COMMON_POPULATION_NAME, coalesce(upper(species[1]) || species[2:], '-99') AS SPECIES,
            coalesce(upper(run[1]) || run[2:] || '-run', '-99') AS RUN_TIMING, population AS STREAM_NAME,
                year AS BROOD_YEAR,
            coalesce(total_spawners, -99) AS NUMBER_OF_SPAWNERS,
            coalesce(CASE WHEN NOT is_origin_assumed THEN 1 - phos END, -99) AS FRACWILD,
            coalesce(natural_catch, CASE WHEN harvest_method = 'rates' THEN run_size * harvest_rate END, -99) AS CATCH,
            {_each(_ages(warehouse, 1, 7), lambda age: f"coalesce({SHARE.format(age)}, -99) AS AGE_{age}_RETURNS")}
        FROM {YEARS} ORDER BY population, year
    """


def nosa(warehouse: Reader, _sample_size: int) -> str:
    return f"""
        SELECT {CAX_IDENTITY}, year AS SpawningYear, natural_spawners AS NOSAIJ, NULL::DOUBLE AS NOSAEJ,
            CASE WHEN is_origin_assumed IS NOT TRUE THEN total_spawners END AS TSAIJ, NULL::DOUBLE AS TSAEJ,
            CASE WHEN NOT is_origin_assumed THEN phos END AS pHOSij, NULL::DOUBLE AS pHOSej,
            broodstock_removed AS NOBroodStockRemoved,
            {_each(_ages(warehouse, 2, 7), lambda age: f"{SHARE.format(age)} AS Age{age}Prop")}
            'Yes' AS BestValue, 'No' AS NullRecord, 'Draft' AS DataStatus
        FROM {YEARS} ORDER BY population, year
    """


def rpers(warehouse: Reader, _sample_size: int) -> str:
    return f"""
        SELECT {CAX_IDENTITY}, brood_year AS BroodYear,
            recruits / nullif(natural_spawners + hatchery_spawners, 0) AS RperS,
            natural_spawners + hatchery_spawners AS TotalSpawners, hatchery_spawners AS HatcherySpawners,
                recruits AS Recruits,
            CASE WHEN coverage < 1 THEN format('{{:.2f}}% of recruits are extrapolated', 100 * (1 - coverage))
                END AS RecruitsMissing,
            {_each(_ages(warehouse, 2, 7), lambda age: f"ages[{age}] AS Age{age}Adults")}
        FROM {BROODS} WHERE is_usable ORDER BY population, brood_year
    """


def salmonipm(warehouse: Reader, sample_size: int) -> str:
    assumed = f"coalesce(age_sample_size, {sample_size:d})"
    counts = _each(
        _ages(warehouse),
        lambda age: f"round(coalesce(ages[{age}] * coalesce(aged, {assumed}), 0))::INT AS n_age{age}_obs",
    )
    return f"""
        WITH span AS (SELECT population, unnest(generate_series(min(year), max(year)))::INT AS year
            FROM core.spawners GROUP BY 1)
        SELECT population AS pop, year, 1 AS A, total_spawners AS S_obs, {counts}
            coalesce({assumed} - round({assumed} * phos), 0)::INT AS n_W_obs,
                coalesce(round({assumed} * phos), 0)::INT AS n_H_obs,
            coalesce(phos > 0, false)::INT AS fit_p_HOS, harvest_rate AS F_rate,
                coalesce(broodstock_removed, 0) AS B_take_obs
        FROM span {JOINED_TO_YEARS} ORDER BY population, year
    """


LAYOUTS = {"brood-table": brood_table, "sps": sps, "nosa": nosa, "rpers": rpers, "salmonipm": salmonipm}
