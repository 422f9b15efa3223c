"""The pieces of SQL by which several layouts select rows. The table `chosen` has the populations to export."""

SPAWNERS = "core.spawners JOIN chosen USING (population)"
UNUSABLE_BROODS = """
    (SELECT *, brood_year AS year FROM core.recruits) SEMI JOIN chosen USING (population)
    WHERE NOT is_usable AND recruits IS NOT NULL
"""
# Without hatchery fish or a share, origin is assumed. It is unknown unless the spawners were given as natural ones.
IS_ORIGIN_UNKNOWN = """
    (is_origin_assumed AND NOT (method = 'estimate' AND (population, year) IN
        (SELECT (population, year) FROM raw.spawner_estimates WHERE natural_spawners IS NOT NULL))
    AND NOT (method IN ('regression', 'neighbours') AND population IN
        (SELECT population FROM raw.spawner_estimates GROUP BY 1
        HAVING bool_and(natural_spawners IS NOT NULL) FILTER (coalesce(natural_spawners, total_spawners) >= 0))))
"""
# The years whose spawners leave out jacks. A NOSA file says so by the column that was read, which a mapping may have
# chosen. Otherwise the limits of age do, and steelhead, chum and pink salmon are taken to have no jacks.
WITHOUT_JACKS = """
    (SELECT population, year FROM core.spawners JOIN core.populations USING (population)
    LEFT JOIN steps.year_limits USING (population, year)
    LEFT JOIN (
        SELECT population, year, 'estimate' AS method, bool_and(CASE
            WHEN (fields ->> 'NOSAIJ') IS NOT NULL THEN (file, 'nosaej') IN (
                SELECT (file, lower(header)) FROM meta.readings
                WHERE "column" = 'natural_spawners' AND basis = 'mapped')
            ELSE (fields ->> 'NOSAEJ') IS NOT NULL
                OR ((fields ->> 'TSAEJ') IS NOT NULL AND (fields ->> 'TSAIJ') IS NULL)
        END) AS is_read_without
        FROM raw.spawner_estimates JOIN meta.nosa_records
            ON source_file = file AND source_sheet IS NOT DISTINCT FROM sheet AND source_row = row
        GROUP BY population, year
    ) USING (population, year, method)
    WHERE coalesce(is_read_without, are_jacks_uncounted
        OR (NOT has_jacks AND coalesce(species, '') NOT IN ('steelhead', 'chum', 'pink'))))
"""
IS_OWN_AGE = "coalesce(method NOT IN ('neighbour', 'mean', 'species'), NOT is_imputed)"
