MODEL (
  name checks.broods,
  kind FULL,
  description 'Blanks in brood tables, and tables that disagree with their ingredients',
  grain (population, year, message)
);

WITH compared AS (
  SELECT
    broods.population,
    broods.brood_year,
    given.recruits,
    broods.method,
    -- Without harvest data of their own, the other data can only say how many recruits escaped.
    BOOL_AND(runs.harvest_method <> 'brood_table') AS has_harvest,
    SUM(CASE WHEN runs.harvest_method <> 'brood_table' THEN returns.reconstructed_recruits ELSE returns.recruits_to_escapement END ORDER BY returns.age)
      / SUM(ages.mean_proportion ORDER BY returns.age) AS reconstructed
  FROM core.recruits AS broods
  JOIN steps.given_broods AS given ON given.population = broods.population AND given.brood_year = broods.brood_year
  JOIN core.brood_returns AS returns ON returns.population = broods.population AND returns.brood_year = broods.brood_year
  JOIN core.runs AS runs ON runs.population = returns.population AND runs.year = returns.year AND runs.escapement IS NOT NULL
  JOIN core.age_composition AS ages ON ages.population = returns.population AND ages.year = returns.year AND ages.age = returns.age
  WHERE given.coverage >= @min_brood_coverage::DOUBLE - 1e-12
  GROUP BY broods.population, broods.brood_year, given.recruits, broods.method
  HAVING
    SUM(ages.mean_proportion) >= @min_brood_coverage::DOUBLE - 1e-9
    AND BOOL_OR(runs.harvest_method <> 'brood_table' OR ages.method IN ('estimate', 'spawners', 'field_records'))
), found AS (
  SELECT 'warning' AS severity, population, brood_year AS year,
    'the brood table''s recruits of {years} differ by more than ' || ROUND(100 * @max_disagreement)::INT || '% from those that its spawners and ages give'
    || CASE WHEN has_harvest THEN ' with its harvest' ELSE ' with no harvest' END || '. The brood table''s are used: remove it to use the others.' AS message
  FROM compared WHERE ABS(recruits - reconstructed) > @max_disagreement * GREATEST(recruits, reconstructed)
  UNION ALL BY NAME
  SELECT 'info' AS severity, population, brood_year AS year, 'recruits of {years} are the brood table''s, in place of those that its other data give.' AS message
  FROM compared
  UNION ALL BY NAME
  SELECT 'info' AS severity, population, brood_year AS year, 'blanks at scarce ages in the broods of {years} are taken as 0, since other ages were counted in those years.' AS message
  FROM steps.brood_ages WHERE is_assumed_zero AND mean_share > 0
  UNION ALL BY NAME
  SELECT 'info' AS severity, population, brood_year AS year, 'zeros in the broods of {years} are taken as unknown, since they return in years that have no fish at any age.' AS message
  FROM steps.brood_ages WHERE is_placeholder AND mean_share > 0
  UNION ALL BY NAME
  SELECT 'warning' AS severity, population, brood_year AS year,
    'a main age is blank in the broods of {years}, though later years have returned. It is taken as unknown: write 0 if there were none.' AS message
  FROM steps.brood_ages AS cells
  JOIN steps.given_broods AS given USING (population, brood_year)
  WHERE cells.recruits IS NULL AND mean_share >= 0.05 AND NOT is_outside_record AND given.method = 'given_ages' AND given.recruits IS NOT NULL
  UNION ALL BY NAME
  SELECT 'info' AS severity, population, brood_year AS year, 'the broods of {years} have not all returned, so their recruits are divided by their coverage.' AS message
  FROM core.recruits WHERE method = 'given_ages' AND is_usable AND coverage < 1
)
SELECT DISTINCT @_finding_columns() FROM found
