MODEL (
  name steps.sources,
  kind FULL,
  description 'Each source''s parts and ages added up, and the sources of each year ranked',
  grain (population, year, source),
  audits (origins_sum_to_total)
);

WITH summed AS (
  SELECT
    population,
    year,
    source,
    @_known_sum(natural_spawners) AS wild,
    @_known_sum(hatchery_spawners) AS reared,
    @_known_sum(total_spawners) AS total,
    SQRT(@_known_sum(standard_error * standard_error)) AS error,
    BOOL_OR(is_origin_assumed) AS is_origin_assumed,
    MIN(origin_from) AS origin_from,
    BOOL_OR(has_filled_days) AS has_filled_days
  FROM steps.origins
  WHERE NOT is_repeat
  GROUP BY population, year, source
), compared AS (
  SELECT
    own.*,
    -- A brood table that only repeats the estimate's total adds nothing to it.
    COALESCE(own.source = 'brood_table' AND ABS(own.total - whole.total) <= 0.5 AND (own.origin_from IS NOT NULL OR own.is_origin_assumed OR own.reared IS NULL OR own.total = 0), FALSE) AS is_echo,
    -- Whole counts add no error to the other parts', but by themselves they are not known to be exact.
    CASE
      WHEN own.source = 'field_records' THEN NULLIF(own.error, 0)
      WHEN own.source = 'estimate_parts' AND COALESCE(whole.wild, whole.total) IS NOT NULL THEN own.error
      ELSE COALESCE(whole.error * COALESCE(own.total / NULLIF(whole.total, 0), 1), own.error)
    END AS standard_error
  FROM summed AS own
  LEFT JOIN summed AS whole ON whole.population = own.population AND whole.year = own.year AND whole.source = 'estimate'
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  source::TEXT AS source, -- brood_table, estimate, estimate_parts or field_records
  (ROW_NUMBER() OVER (PARTITION BY population, year ORDER BY COALESCE(wild, total) IS NULL, precedence + 1.5 * is_echo::INT))::INT AS precedence, -- 1 for the one that is used: known before unknown, then as steps.source_order has them
  wild::DOUBLE AS natural_spawners, -- Natural-origin spawners
  reared::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners
  total::DOUBLE AS total_spawners, -- Spawners of both origins
  standard_error::DOUBLE AS standard_error, -- Standard error of the spawners. The variances of parts and ages add
  (is_origin_assumed AND wild IS NOT NULL)::BOOLEAN AS is_origin_assumed, -- Whether origin was assumed, for want of any data on it
  origin_from::TEXT AS origin_from, -- The other source whose natural share was borrowed, if any
  has_filled_days::BOOLEAN AS has_filled_days -- Whether missed days were filled in
FROM compared
JOIN steps.source_order USING (source)
