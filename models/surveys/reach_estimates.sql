MODEL (
  name steps.reach_estimates,
  kind FULL,
  description 'What each field method makes of each reach in each year. A new method adds one branch here',
  grain (population, year, reach, method)
);

WITH methods AS (
  SELECT population, year, reach, 'darroch' AS method, 'fish' AS unit, fish AS amount, standard_error
  FROM core.stratified_estimates WHERE @mark_recapture_method = 'darroch'
  UNION ALL BY NAME
  SELECT population, year, reach, 'mark_recapture' AS method, 'fish' AS unit, fish AS amount, standard_error FROM core.mark_recapture
  UNION ALL BY NAME
  SELECT population, year, reach, 'carcasses' AS method, 'carcasses' AS unit, fish AS amount, standard_error FROM core.carcass_estimates
  UNION ALL BY NAME
  SELECT population, year, reach, 'fish_days' AS method, 'fish_days' AS unit, fish_days AS amount, standard_error, length_km
  FROM raw.fish_days WHERE fish_days IS NOT NULL
  UNION ALL BY NAME
  SELECT population, year, reach, method, 'fish_days' AS unit, fish_days AS amount, standard_error, length_km,
    CASE WHEN method = 'trapezoid' THEN first_count + last_count END AS end_counts
  FROM core.fish_days
  UNION ALL BY NAME
  SELECT population, year, reach, 'redds' AS method, 'redds' AS unit, redds AS amount, length_km FROM steps.reach_counts WHERE redds IS NOT NULL
  UNION ALL BY NAME
  SELECT population, year, reach, 'peak_count' AS method, 'peak_count' AS unit, peak_count AS amount, length_km
  FROM steps.reach_counts WHERE redds IS NULL AND peak_count IS NOT NULL
  UNION ALL BY NAME
  SELECT population, year, reach FROM raw.fish_days WHERE fish_days IS NULL
  UNION ALL BY NAME
  SELECT population, year, reach FROM steps.reach_counts WHERE redds IS NULL AND peak_count IS NULL
), ranked AS (
  -- The ranking. Methods that share a unit add up over reaches, and each reach takes the first that gives an estimate.
  SELECT *, LIST_POSITION(['darroch', 'mark_recapture', 'carcasses', 'fish_days', 'trapezoid', 'gaussian', 'redds', 'peak_count'], method) AS place
  FROM methods
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  reach::TEXT AS reach, -- Survey reach
  method::TEXT AS method, -- The field method; NULL for a reach that is listed but was not surveyed
  CASE WHEN unit IS NOT NULL THEN MIN(place) OVER (PARTITION BY unit) END::INT AS precedence, -- Where a part has several units in a year, the lowest that gives an estimate is used
  unit::TEXT AS unit, -- What amount is in: fish (before removals and deaths, as at a dam), carcasses, fish_days, redds or peak_count
  amount::DOUBLE AS amount, -- The estimate; NULL if the records give none
  standard_error::DOUBLE AS standard_error, -- Its standard error, where known
  end_counts::DOUBLE AS end_counts, -- Live fish on the first visit and the last, where the area lacks its tails
  length_km::DOUBLE AS length_km -- Length surveyed
FROM ranked
QUALIFY ROW_NUMBER() OVER (PARTITION BY population, year, reach, unit ORDER BY amount IS NULL, place, method) = 1
