MODEL (
  name staging.spawner_candidates,
  kind FULL,
  description 'Every source of a population''s spawners in a year, ranked',
  grain (population, year, method)
);

WITH parts AS (
  SELECT
    measured.population,
    measured.part,
    measured.year,
    COALESCE(filled.natural_spawners, measured.natural_spawners) AS natural_spawners,
    COALESCE(filled.hatchery_spawners, measured.hatchery_spawners) AS hatchery_spawners,
    COALESCE(filled.total_spawners, measured.total_spawners) AS total_spawners,
    measured.broodstock_removed,
    measured.is_origin_assumed,
    measured.standard_error,
    filled.year IS NOT NULL AS is_filled
  FROM core.part_expansions AS measured
  LEFT JOIN core.gap_fills AS filled
    ON filled.population = measured.population AND filled.part = measured.part AND filled.year = measured.year
), candidates AS (
  -- A population is the sum of its parts, so it is unknown in a year when one of them is.
  SELECT
    population,
    year,
    'field_records' AS method,
    CASE WHEN COUNT(natural_spawners) = COUNT(*) THEN SUM(natural_spawners ORDER BY part) END AS natural_spawners,
    CASE WHEN COUNT(hatchery_spawners) = COUNT(*) THEN SUM(hatchery_spawners ORDER BY part) END AS hatchery_spawners,
    CASE WHEN COUNT(total_spawners) = COUNT(*) THEN SUM(total_spawners ORDER BY part) END AS total_spawners,
    SUM(broodstock_removed ORDER BY part) AS broodstock_removed,
    BOOL_OR(is_origin_assumed) AS is_origin_assumed,
    BOOL_OR(is_filled) AS is_filled,
    -- Whole counts add no error to the other parts', but by themselves they are not known to be exact.
    CASE WHEN COUNT(standard_error) = COUNT(*) THEN NULLIF(SQRT(SUM(standard_error * standard_error ORDER BY part)), 0) END AS standard_error
  FROM parts
  GROUP BY population, year
  UNION ALL
  SELECT population, year, method, natural_spawners, hatchery_spawners, total_spawners, broodstock_removed, is_origin_assumed, FALSE, standard_error
  FROM staging.spawner_estimates
  UNION ALL
  SELECT population, year, 'regression', natural_spawners, hatchery_spawners, total_spawners, NULL, FALSE, TRUE, NULL
  FROM core.gap_fills
  WHERE part IS NULL
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  method::TEXT AS method, -- estimate, brood_table, field_records or regression
  ROW_NUMBER() OVER (
    PARTITION BY population, year
    ORDER BY
      COALESCE(natural_spawners, total_spawners) IS NULL,
      is_filled,
      method = 'regression',
      (method <> 'field_records') <> (@prefer = 'estimates')
  )::INT AS precedence, -- 1 for the one that is used: known before unknown, measured before filled, then as the setting prefers
  natural_spawners::DOUBLE AS natural_spawners, -- Natural-origin spawners
  hatchery_spawners::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners
  total_spawners::DOUBLE AS total_spawners, -- Spawners of both origins
  broodstock_removed::DOUBLE AS broodstock_removed, -- Natural-origin fish taken for broodstock
  (is_origin_assumed AND natural_spawners IS NOT NULL)::BOOLEAN AS is_origin_assumed, -- Whether origin was assumed, for want of any data on it
  standard_error::DOUBLE AS standard_error, -- Standard error of the spawners
  is_filled::BOOLEAN AS is_filled -- Whether all or part of it comes from core.gap_fills
FROM candidates
