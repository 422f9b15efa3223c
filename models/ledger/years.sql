MODEL (
  name core.years,
  kind FULL,
  description 'What each year''s numbers rest on. Each status is measured, filled, assumed, not_measured or empty_line',
  grain (population, year)
);

WITH ages AS (
  SELECT population, year, MIN(method) AS method FROM core.age_composition GROUP BY population, year
), judged AS (
  SELECT
    population,
    year,
    is_empty_line,
    CASE
      WHEN COALESCE(natural_spawners, total_spawners) IS NULL THEN 'not_measured'
      WHEN is_filled OR filled_share > 0 THEN 'filled'
      ELSE 'measured'
    END AS of_spawners,
    CASE
      WHEN natural_spawners + hatchery_spawners IS NULL THEN 'not_measured'
      WHEN is_origin_assumed THEN 'assumed'
      WHEN is_filled THEN 'filled'
      ELSE 'measured'
    END AS of_origin,
    CASE WHEN ages.method IS NULL THEN 'not_measured' WHEN ages.method = 'mean' THEN 'filled' WHEN ages.method = 'species' THEN 'assumed' ELSE 'measured' END AS of_ages,
    CASE WHEN harvest_method IS NULL THEN 'not_measured' WHEN harvest_method = 'assumed_zero' THEN 'assumed' ELSE 'measured' END AS of_harvest
  FROM steps.spans
  LEFT JOIN core.spawners USING (population, year)
  LEFT JOIN ages USING (population, year)
  LEFT JOIN core.runs USING (population, year)
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  CASE WHEN is_empty_line THEN 'empty_line' ELSE of_spawners END::TEXT AS spawners, -- Status of the spawners. Filled: by regression, or with missed days filled in
  CASE WHEN is_empty_line THEN 'empty_line' ELSE of_origin END::TEXT AS origin, -- Status of their split by origin. Assumed: all natural, for want of any data
  CASE WHEN is_empty_line THEN 'empty_line' ELSE of_ages END::TEXT AS ages, -- Status of the ages. Filled: the mean of the sampled years. Assumed: from the species
  CASE WHEN is_empty_line THEN 'empty_line' ELSE of_harvest END::TEXT AS harvest -- Status of the harvest. Assumed: 0, for want of any data
FROM judged
ORDER BY population, year
