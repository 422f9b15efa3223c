MODEL (
  name steps.spans,
  kind FULL,
  description 'Each population''s years without gaps, from its first to its last with spawners, harvest, predation or returns',
  grain (population, year)
);

WITH mentioned AS (
  SELECT population, year FROM core.spawners
  UNION ALL
  SELECT population, year FROM steps.harvest_terms
  UNION ALL
  SELECT population, year FROM raw.predation
), every_year AS (
  SELECT population, UNNEST(GENERATE_SERIES(MIN(year), MAX(year))) AS year FROM mentioned GROUP BY population
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  COALESCE(year % 2 = empty_line, FALSE)::BOOLEAN AS is_empty_line -- Whether it lies between the runs of a population that comes every other year
FROM every_year
LEFT JOIN steps.lines USING (population)
