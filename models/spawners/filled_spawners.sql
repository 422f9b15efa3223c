MODEL (
  name steps.filled_spawners,
  kind FULL,
  description 'Each year''s best source or, where parts of it are unknown, what core.part_fills and core.gap_fills make of it',
  grain (population, year)
);

WITH pieces AS (
  SELECT population, source, part, year, natural_spawners, hatchery_spawners, total_spawners, standard_error, is_origin_assumed, FALSE AS is_fill
  FROM steps.origins
  WHERE part IS NOT NULL AND NOT is_repeat
  UNION ALL BY NAME
  SELECT population, 'field_records' AS source, part, year, natural_spawners, hatchery_spawners, total_spawners, standard_error, TRUE AS is_fill FROM core.gap_fills WHERE part IS NOT NULL
  UNION ALL BY NAME
  SELECT population, source, part, year, natural_spawners, total_spawners - natural_spawners AS hatchery_spawners, total_spawners, standard_error, shared_error, TRUE AS is_fill
  FROM core.part_fills
), judged AS (
  -- A fill takes the place of a part that is unknown, and adds to one that lacks only some reaches.
  SELECT *, NOT is_fill AND BOOL_OR(is_fill) OVER same_part AND BOOL_OR(NOT is_fill AND COALESCE(natural_spawners, total_spawners) IS NULL) OVER same_part AS is_replaced,
    BOOL_OR(is_origin_assumed) OVER (PARTITION BY population, source, year) AS is_assumed
  FROM pieces
  WINDOW same_part AS (PARTITION BY population, source, part, year)
), filled AS (
  SELECT
    population, source, year,
    @_known_sum(natural_spawners) AS natural_spawners,
    @_known_sum(hatchery_spawners) AS hatchery_spawners,
    @_known_sum(total_spawners) AS total_spawners,
    @_known_sum(standard_error * standard_error) + COALESCE(POW(SUM(shared_error ORDER BY shared_error), 2) - SUM(shared_error * shared_error ORDER BY shared_error), 0) AS variance,
    BOOL_OR(is_assumed) AS is_origin_assumed
  FROM judged
  WHERE NOT is_replaced
  GROUP BY population, source, year
  HAVING BOOL_OR(is_fill)
), covariances AS (
  SELECT population, 'field_records' AS source, year, POW(SUM(shared_error ORDER BY part), 2) - SUM(shared_error * shared_error ORDER BY part) AS covariance
  FROM steps.part_fish
  GROUP BY population, year
), tries AS (
  -- What was measured comes before what was filled. A source that lacks reaches is never used as it stands.
  SELECT population, year, source, natural_spawners, hatchery_spawners, total_spawners, is_origin_assumed, standard_error * standard_error AS variance, 0 AS fills, precedence
  FROM steps.sources
  ANTI JOIN filled USING (population, source, year)
  UNION ALL BY NAME
  SELECT filled.*, 1 AS fills, precedence FROM filled JOIN steps.source_order USING (source)
  UNION ALL BY NAME
  SELECT population, year, 'regression' AS source, natural_spawners, hatchery_spawners, total_spawners, standard_error * standard_error AS variance, 2 AS fills FROM core.gap_fills WHERE part IS NULL
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  REPLACE(source, '_parts', '')::TEXT AS method, -- estimate, brood_table, field_records or regression
  natural_spawners::DOUBLE AS natural_spawners, -- Natural-origin spawners
  hatchery_spawners::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners
  total_spawners::DOUBLE AS total_spawners, -- Spawners of both origins
  SQRT(variance + COALESCE(covariance, 0))::DOUBLE AS standard_error, -- Standard error of the spawners
  COALESCE(is_origin_assumed AND natural_spawners IS NOT NULL, FALSE)::BOOLEAN AS is_origin_assumed, -- Whether origin was assumed, for want of any data on it
  (fills > 0 AND COALESCE(natural_spawners, total_spawners) IS NOT NULL)::BOOLEAN AS is_filled -- Whether all or part of it comes from core.part_fills or core.gap_fills
FROM tries
LEFT JOIN covariances USING (population, source, year)
QUALIFY ROW_NUMBER() OVER (PARTITION BY population, year ORDER BY COALESCE(natural_spawners, total_spawners) IS NULL, fills, precedence) = 1
