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
), ages AS (
  SELECT population, BOOL_AND(age = 2) AS is_all_two FROM core.age_composition WHERE proportion > 0 GROUP BY population
), lines AS (
  SELECT population, MIN(year % 2) AS line
  FROM core.spawners
  LEFT JOIN ages USING (population)
  LEFT JOIN raw.populations USING (population)
  WHERE GREATEST(natural_spawners, total_spawners) > 0 AND COALESCE(is_all_two, species = 'pink')
  GROUP BY population
  HAVING MIN(year % 2) = MAX(year % 2)
), every_year AS (
  SELECT population, UNNEST(GENERATE_SERIES(first_year, last_year)) AS year FROM bounds
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  COALESCE(year % 2 <> line, FALSE)::BOOLEAN AS is_empty_line -- Whether it lies between the runs of a population that comes every other year
FROM every_year
LEFT JOIN lines USING (population)
