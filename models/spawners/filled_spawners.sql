MODEL (
  name steps.filled_spawners,
  kind FULL,
  description 'Each year''s best source or, where that is unknown, what core.gap_fills makes of it',
  grain (population, year)
);

WITH parts AS (
  SELECT
    population,
    year,
    @known_sum(COALESCE(filled.natural_spawners, measured.natural_spawners)) AS natural_spawners,
    @known_sum(COALESCE(filled.hatchery_spawners, measured.hatchery_spawners)) AS hatchery_spawners,
    @known_sum(COALESCE(filled.total_spawners, measured.total_spawners)) AS total_spawners,
    BOOL_OR(is_origin_assumed) AS is_origin_assumed
  FROM core.part_expansions AS measured
  LEFT JOIN core.gap_fills AS filled USING (population, part, year)
  GROUP BY population, year
  HAVING COUNT(filled.total_spawners) > 0
), tries AS (
  SELECT population, year, REPLACE(source, '_parts', '') AS method, natural_spawners, hatchery_spawners, total_spawners, is_origin_assumed, standard_error, 0 AS fills
  FROM steps.sources
  WHERE precedence = 1
  UNION ALL BY NAME
  SELECT *, 'field_records' AS method, 1 AS fills FROM parts
  UNION ALL BY NAME
  SELECT population, year, 'regression' AS method, natural_spawners, hatchery_spawners, total_spawners, 2 AS fills FROM core.gap_fills WHERE part IS NULL
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  method::TEXT AS method, -- estimate, brood_table, field_records or regression
  natural_spawners::DOUBLE AS natural_spawners, -- Natural-origin spawners
  hatchery_spawners::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners
  total_spawners::DOUBLE AS total_spawners, -- Spawners of both origins
  standard_error::DOUBLE AS standard_error, -- Standard error of the spawners
  COALESCE(is_origin_assumed AND natural_spawners IS NOT NULL, FALSE)::BOOLEAN AS is_origin_assumed, -- Whether origin was assumed, for want of any data on it
  (fills > 0)::BOOLEAN AS is_filled -- Whether all or part of it comes from core.gap_fills
FROM tries
QUALIFY ROW_NUMBER() OVER (PARTITION BY population, year ORDER BY COALESCE(natural_spawners, total_spawners) IS NULL, fills) = 1
