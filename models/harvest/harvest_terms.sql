MODEL (
  name steps.harvest_terms,
  kind FULL,
  description 'Everything that is given of each year''s harvest. The terms of one basis together make up the whole of it',
  grain (population, year, basis, stage, fishery, age, kind)
);

WITH run_ages AS (
  SELECT population, year, age, COALESCE(MAX(given.run_size) FILTER (WHERE part IS NULL), SUM(given.run_size ORDER BY part)) AS fish
  FROM staging.estimates AS given
  WHERE age IS NOT NULL AND given.run_size IS NOT NULL
    AND (population, year) NOT IN (SELECT (population, year) FROM staging.estimates WHERE age IS NULL AND run_size IS NOT NULL)
  GROUP BY population, year, age
), terms AS (
  SELECT population, year, 'run_size' AS basis, 'run' AS kind, age, COALESCE(fish, run_size) AS run_size
  FROM steps.estimate_details
  LEFT JOIN run_ages USING (population, year)
  WHERE run_size IS NOT NULL
  UNION ALL BY NAME
  SELECT population, year, 'natural_catch' AS basis, 'catch' AS kind, NULLIF(CONCAT_WS(', ', part, fishery), '') AS fishery, age, fish AS catch, 0 AS share_variance
  FROM steps.natural_catches
  UNION ALL BY NAME
  SELECT population, year, 'fisheries' AS basis, 'catch' AS kind, fishery, age, fish AS catch, SQRT(variance) AS standard_error, share_variance, adjustments
  FROM steps.fishery_catches
  UNION ALL BY NAME
  -- A rate that names no fishery is the whole harvest, unless it was given by stage and an ocean rate is the other half.
  SELECT population, year, 'rate' AS kind, stage, fishery, age, rate, standard_error, adjustments,
    CASE WHEN fishery IS NULL AND stage = 'mature' AND NOT (is_staged AND BOOL_OR(stage = 'ocean') OVER (PARTITION BY population, year)) THEN 'whole_rate' ELSE 'fisheries' END AS basis
  FROM steps.rates
  WHERE stage <> 'maturation'
  UNION ALL BY NAME
  SELECT population, year, 'brood_table' AS basis, 'run' AS kind, SUM(recruits ORDER BY age, fresh_age) AS run_size
  FROM steps.brood_ages
  WHERE is_whole_year AND NOT is_left_out
  GROUP BY population, year
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  basis::TEXT AS basis, -- run_size, natural_catch, whole_rate (one that names no fishery), fisheries or brood_table
  kind::TEXT AS kind, -- catch, rate or run
  COALESCE(stage, 'mature')::TEXT AS stage, -- mature or ocean
  fishery::TEXT AS fishery, -- Name of the fishery, where given
  age::INT AS age, -- Total age; NULL for a term that applies to every age
  catch::DOUBLE AS catch, -- Natural-origin fish killed
  rate::DOUBLE AS rate, -- Share that the fishery took of the fish reaching it
  run_size::DOUBLE AS run_size, -- Natural-origin fish before harvest and predation
  COALESCE(standard_error, harvest_error * COALESCE(catch, rate), CASE WHEN COALESCE(catch, rate) = 0 THEN 0 END)::DOUBLE AS standard_error, -- Standard error of the catch or rate: as given, or from the population's harvest_error
  share_variance::DOUBLE AS share_variance, -- Variance of the catch from the errors of stock shares
  CASE WHEN COALESCE(catch, rate, run_size) IS NULL THEN 'not_measured' ELSE 'measured' END::TEXT AS status, -- measured or not_measured
  NULLIF(adjustments, '')::TEXT AS adjustments -- As in core.years
FROM terms
LEFT JOIN (SELECT population, harvest_error FROM raw.populations) AS known USING (population)
