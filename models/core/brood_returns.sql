MODEL (
  name core.brood_returns,
  kind FULL,
  description 'Each return year''s fish, assigned by age to their brood. Broods from before the first survey are included',
  grain (population, brood_year, age),
  audits (unique_combination_of_columns(columns := (population, brood_year, age)), ages_sum_to_run)
);

WITH assigned AS (
  SELECT
    runs.population,
    runs.year - ages.age AS brood_year,
    ages.age,
    runs.run_size * ages.proportion AS recruits,
    runs.escapement * ages.proportion AS to_escapement,
    ages.is_imputed,
    CASE WHEN runs.run_size IS NULL THEN 0 ELSE ages.mean_proportion END AS share,
    runs.harvest_method <> 'brood_table' AS is_independent
  FROM core.runs AS runs
  JOIN core.age_composition AS ages ON ages.population = runs.population AND ages.year = runs.year
  WHERE COALESCE(runs.escapement, runs.run_size) IS NOT NULL
), tabled AS (
  -- A brood table wins, but for a brood that it leaves unusable and that the other data complete.
  SELECT given.population, given.brood_year
  FROM staging.given_broods AS given
  LEFT JOIN assigned ON assigned.population = given.population AND assigned.brood_year = given.brood_year AND is_independent
  WHERE given.recruits IS NOT NULL
  GROUP BY given.population, given.brood_year, given.coverage
  HAVING given.coverage >= @min_brood_coverage::DOUBLE - 1e-12 OR COALESCE(SUM(share ORDER BY age), 0) < @min_brood_coverage::DOUBLE - 1e-12
), given AS (
  SELECT cells.population, cells.brood_year, age, SUM(recruits ORDER BY fresh_age) AS recruits, BOOL_AND(is_assumed_zero) AS is_imputed
  FROM staging.brood_ages AS cells
  JOIN tabled ON tabled.population = cells.population AND tabled.brood_year = cells.brood_year
  WHERE recruits IS NOT NULL AND NOT is_left_out
  GROUP BY cells.population, cells.brood_year, age
), both_sources AS (
  SELECT
    population,
    brood_year,
    age,
    given.recruits AS given_recruits,
    assigned.recruits,
    to_escapement,
    COALESCE(given.is_imputed, assigned.is_imputed) AS is_imputed
  FROM assigned
  FULL JOIN given USING (population, brood_year, age)
)
SELECT
  returns.population::TEXT AS population, -- Name of the population
  returns.brood_year::INT AS brood_year, -- Year in which the parents spawned
  age::INT AS age, -- Total age
  CASE WHEN tabled.population IS NULL THEN returns.recruits ELSE given_recruits END::DOUBLE AS recruits, -- Fish of this brood and age, before harvest and predation
  to_escapement::DOUBLE AS recruits_to_escapement, -- Those of them that reached escapement
  (returns.brood_year + age)::INT AS year, -- Return year: the brood year plus the age
  is_imputed::BOOLEAN AS is_imputed, -- Whether the return year's ages were not sampled, or a brood table's blank was taken as 0
  CASE WHEN tabled.population IS NULL THEN 'reconstruction' ELSE 'brood_table' END::TEXT AS method, -- Where the brood's recruits came from: reconstruction or brood_table
  returns.recruits::DOUBLE AS reconstructed_recruits -- The return year's run times its share at this age, whichever was used
FROM both_sources AS returns
LEFT JOIN tabled ON tabled.population = returns.population AND tabled.brood_year = returns.brood_year
ORDER BY population, brood_year, age
