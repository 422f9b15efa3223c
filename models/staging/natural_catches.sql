MODEL (
  name staging.natural_catches,
  kind FULL,
  description 'The natural_catch of spawner_estimates, from the files that have one',
  grain (population, part, year, fishery, age)
);

WITH files AS (
  SELECT * FROM raw.spawner_estimates QUALIFY COUNT(natural_catch) OVER (PARTITION BY source_file, source_sheet) > 0
)
SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Name of the part; NULL for the whole population
  year::INT AS year, -- Return year: the year of spawning
  fishery::TEXT AS fishery, -- Name of the fishery, where given
  age::INT AS age, -- Total age; NULL for all ages
  MAX(natural_catch)::DOUBLE AS fish -- Natural-origin fish caught; NULL for a blank
FROM files
GROUP BY population, part, year, fishery, age
