MODEL (
  name steps.harvest_terms,
  kind FULL,
  description 'Everything that is given of each year''s harvest. The terms of one basis together make up the whole of it',
  grain (population, year, basis, fishery, age, rate)
);

WITH run_ages AS (
  SELECT population, year, age, SUM(given.run_size ORDER BY part) AS fish
  FROM staging.estimates AS given
  WHERE age IS NOT NULL AND given.run_size IS NOT NULL
    AND (population, year) NOT IN (SELECT (population, year) FROM staging.estimates WHERE age IS NULL AND run_size IS NOT NULL)
  GROUP BY population, year, age
), terms AS (
  SELECT population, year, 'run_size' AS basis, age, COALESCE(fish, run_size) AS run_size
  FROM steps.estimate_details
  LEFT JOIN run_ages USING (population, year)
  WHERE run_size IS NOT NULL
  UNION ALL BY NAME
  SELECT population, year, 'natural_catch' AS basis, NULLIF(CONCAT_WS(', ', part, fishery), '') AS fishery, age, fish AS catch FROM steps.natural_catches
  UNION ALL BY NAME
  SELECT population, year, 'fisheries' AS basis, fishery, age, fish AS catch FROM steps.fishery_catches
  UNION ALL BY NAME
  SELECT population, year, CASE WHEN fishery IS NULL THEN 'whole_rate' ELSE 'fisheries' END AS basis, fishery, rate FROM raw.harvest_rates
  UNION ALL BY NAME
  SELECT population, year, 'brood_table' AS basis, SUM(recruits ORDER BY age, fresh_age) AS run_size
  FROM steps.brood_ages
  WHERE is_whole_year AND NOT is_left_out
  GROUP BY population, year
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  basis::TEXT AS basis, -- run_size, natural_catch, whole_rate (one that names no fishery), fisheries or brood_table
  fishery::TEXT AS fishery, -- Name of the fishery, where given
  age::INT AS age, -- Total age; NULL for a term that takes the escapement's ages
  catch::DOUBLE AS catch, -- Natural-origin fish caught
  rate::DOUBLE AS rate, -- Share that the fishery took of the fish reaching it
  run_size::DOUBLE AS run_size, -- Natural-origin fish before harvest and predation
  CASE WHEN COALESCE(catch, rate, run_size) IS NULL THEN 'not_measured' ELSE 'measured' END::TEXT AS status -- measured or not_measured
FROM terms
