MODEL (
  name checks.runs,
  kind FULL,
  description 'Runs that were given, and do not fit their escapement',
  grain (population, year, message)
);

WITH years AS (
  SELECT runs.*, hatchery_spawners, population IN (SELECT population FROM core.recruits WHERE method <> 'reconstruction') AS has_table
  FROM core.runs AS runs
  LEFT JOIN core.spawners USING (population, year)
  SEMI JOIN (SELECT * FROM steps.spans WHERE NOT is_empty_line) AS spans USING (population, year)
), found AS (
  SELECT CASE WHEN BOOL_AND(harvest_rate IS NULL) OVER (PARTITION BY population) THEN 'warning' ELSE 'info' END AS severity, population, year,
    'its brood table gives no run for {years}, so the harvest rate of those years is unknown. Projections use the other years'' rates, harvest_rates, or future_harvest_rate in populations.' AS message
  FROM years WHERE escapement IS NOT NULL AND has_table QUALIFY harvest_method IS NULL
  UNION ALL
  SELECT 'info', population, year, 'harvest rates of {years} are 1 − escapement / run, with each run summed from the brood table''s ages.'
  FROM years WHERE harvest_method = 'brood_table' AND escapement IS NOT NULL
  UNION ALL
  SELECT 'warning', population, year,
    'more fish escaped in {years} than the ' || CASE WHEN harvest_method = 'run_size' THEN 'run_size' ELSE 'brood table''s run' END
    || ' allows, so harvest is taken as 0. Check that both count the same fish, in the same units.'
  FROM years WHERE run_size > 1.01 * given_run_size + 1
  UNION ALL
  SELECT 'warning', population, year,
    'run_size is taken to be natural-origin fish alone, though there are hatchery spawners in {years}. If it includes them, take them out.'
  FROM years WHERE harvest_method = 'run_size' AND hatchery_spawners > 0
)
SELECT DISTINCT @_finding_columns() FROM found
