MODEL (
  name steps.adult_years,
  kind FULL,
  description 'Years whose spawners are counted without jacks. Their ages must leave jacks out too',
  grain (population, year)
);

SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year -- Return year: the year of spawning
FROM steps.sources
SEMI JOIN steps.uncounted_jacks USING (population)
WHERE precedence = 1 AND source = 'field_records'
