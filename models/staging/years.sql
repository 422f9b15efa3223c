MODEL (
  name staging.years,
  kind FULL,
  description 'Each population''s years without gaps, from its first to its last with spawners, harvest, predation or returns',
  grain (population, year)
);

WITH mentioned AS (
  SELECT population, year FROM core.spawners
  UNION ALL
  SELECT population, year FROM raw.harvest_rates
  UNION ALL
  SELECT population, year FROM raw.predation
  UNION ALL
  SELECT population, year FROM staging.brood_ages WHERE is_whole_year
), bounds AS (
  SELECT population, MIN(year) AS first_year, MAX(year) AS last_year
  FROM mentioned
  GROUP BY population
)
SELECT
  population::TEXT AS population, -- Name of the population
  UNNEST(GENERATE_SERIES(first_year, last_year))::INT AS year -- Return year: the year of spawning
FROM bounds
