MODEL (
  name core.brood_returns,
  kind FULL,
  description 'Each return year''s fish, assigned by age to their brood. Broods from before the first survey are included',
  grain (population, brood_year, age),
  audits (unique_combination_of_columns(columns := (population, brood_year, age)), ages_sum_to_run)
);

WITH assigned AS (
  SELECT population, year - age AS brood_year, age, run_size, escapement, is_imputed
  FROM core.returns
  JOIN core.age_composition USING (population, year, age)
  WHERE COALESCE(escapement, run_size) IS NOT NULL
), tabled AS (
  SELECT population, brood_year, TRUE AS is_tabled FROM steps.broods WHERE as_of = 9999 AND method <> 'reconstruction'
), given AS (
  SELECT population, brood_year, age, SUM(recruits ORDER BY fresh_age) AS fish, BOOL_AND(is_assumed_zero) AS is_assumed_zero
  FROM steps.brood_ages
  SEMI JOIN tabled USING (population, brood_year)
  WHERE recruits IS NOT NULL AND NOT is_left_out
  GROUP BY population, brood_year, age
)
SELECT
  population::TEXT AS population, -- Name of the population
  brood_year::INT AS brood_year, -- Year in which the parents spawned
  age::INT AS age, -- Total age
  CASE WHEN is_tabled THEN fish ELSE run_size END::DOUBLE AS recruits, -- Fish of this brood and age, before harvest and predation
  escapement::DOUBLE AS recruits_to_escapement, -- Those of them that reached escapement
  (brood_year + age)::INT AS year, -- Return year: the brood year plus the age
  COALESCE(is_assumed_zero, is_imputed)::BOOLEAN AS is_imputed, -- Whether the return year's ages were not sampled, or a brood table's blank was taken as 0
  CASE WHEN is_tabled THEN 'brood_table' ELSE 'reconstruction' END::TEXT AS method, -- Where the brood's recruits came from: reconstruction or brood_table
  run_size::DOUBLE AS reconstructed_recruits -- The return year's run at this age, whichever was used
FROM assigned
FULL JOIN given USING (population, brood_year, age)
LEFT JOIN tabled USING (population, brood_year)
ORDER BY population, brood_year, age
