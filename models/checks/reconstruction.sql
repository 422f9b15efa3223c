MODEL (
  name checks.reconstruction,
  kind FULL,
  description 'What the run reconstruction assumed or could not work out',
  grain (population, year, message)
);

WITH years AS (
  SELECT
    runs.*,
    spawners.natural_spawners,
    spawners.hatchery_spawners,
    spawners.total_spawners,
    spawners.is_origin_assumed,
    spawners.broodstock_removed,
    COUNT(spawners.broodstock_removed) OVER (PARTITION BY runs.population) > 0 AS has_broodstock,
    runs.year BETWEEN MIN(spawners.year) OVER (PARTITION BY runs.population)
      AND MAX(spawners.year) OVER (PARTITION BY runs.population) AS is_in_series,
    runs.population IN (SELECT population FROM core.recruits WHERE method <> 'reconstruction') AS has_table
  FROM core.runs AS runs
  LEFT JOIN core.spawners AS spawners ON spawners.population = runs.population AND spawners.year = runs.year
  ANTI JOIN staging.years AS line ON line.population = runs.population AND line.year = runs.year AND line.is_empty_line
), fisheries AS (
  SELECT population, year, PRODUCT(1 - rate ORDER BY rate) AS survival, COUNT(*) AS listed, MAX(COUNT(*)) OVER (PARTITION BY population) AS most
  FROM raw.harvest_rates
  GROUP BY population, year
), found AS (
  SELECT 'warning' AS severity, population, year,
    'no harvest rates or catch were given, so harvest is taken as 0. Add harvest_rates if it was fished.' AS message
  FROM years WHERE harvest_method = 'assumed_zero' AND escapement IS NOT NULL
  UNION ALL
  SELECT 'warning', population, year,
    'harvest is unknown in {years}, so the run is too, and broods that return then are incomplete. Give a rate for each year: 0 if there was no fishing.'
  FROM years WHERE harvest_method IS NULL AND escapement IS NOT NULL AND NOT has_table
  UNION ALL
  SELECT CASE WHEN BOOL_AND(harvest_rate IS NULL) OVER (PARTITION BY population) THEN 'warning' ELSE 'info' END, population, year,
    'its brood table gives no run for {years}, so the harvest rate of those years is unknown. Projections use the other years'' rates, harvest_rates, or future_harvest_rate in populations.'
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
  UNION ALL
  SELECT CASE WHEN is_apart THEN 'warning' ELSE 'info' END, population, year, 'run_size takes the place of harvest_rates in {years}'
    || CASE WHEN is_apart THEN ', which give a very different run. To use the rates, list that column in ignore_columns under [[sources]].' ELSE '.' END
  FROM (
    SELECT *, ABS(1 - harvest_rate - survival) > @max_disagreement * GREATEST(1 - harvest_rate, survival) AS is_apart
    FROM years JOIN fisheries USING (population, year) WHERE harvest_method = 'run_size'
  )
  UNION ALL
  SELECT 'warning', years.population, years.year,
    'fewer fisheries are listed in {years} than in other years. Those not listed count as 0: add their rows.'
  FROM years
  JOIN fisheries ON fisheries.population = years.population AND fisheries.year = years.year
  WHERE harvest_method = 'rates' AND listed < most
  UNION ALL
  SELECT 'warning', population, year, 'spawners are unknown in {years}. The gap is not filled.'
  FROM years WHERE is_in_series AND COALESCE(natural_spawners, total_spawners) IS NULL
  UNION ALL
  SELECT 'warning', population, year,
    'the split into natural and hatchery spawners is unknown in {years}, so those broods are not usable. Give it if you can.'
  FROM years
  WHERE COALESCE(natural_spawners, total_spawners) IS NOT NULL AND natural_spawners + hatchery_spawners IS NULL
  UNION ALL
  SELECT 'warning', population, year,
    'nothing says how many spawners are hatchery fish, so none are taken to be. Give hatchery_spawners, natural_fraction or (for field records) marked_fraction to confirm.'
  FROM years WHERE is_origin_assumed
  UNION ALL
  SELECT 'info', population, year, 'broodstock_removed is blank in {years}, and is taken as 0.'
  FROM years WHERE has_broodstock AND broodstock_removed IS NULL AND escapement IS NOT NULL
  UNION ALL
  SELECT 'info', population, year, 'ages were not sampled in {years}. The mean of the sampled years stands in.'
  FROM core.age_composition SEMI JOIN years USING (population, year) WHERE is_imputed
  UNION ALL
  SELECT 'info', population, year, 'predation is interpolated in {years}.'
  FROM core.predation WHERE method = 'interpolated'
  UNION ALL
  SELECT 'warning', population, year,
    'predation in {years} is outside the years given, so it is held at the nearest given rate. Add a row if it was different.'
  FROM core.predation WHERE method = 'nearest'
)
SELECT DISTINCT
  severity::TEXT AS severity,
  population::TEXT AS population,
  year::INT AS year,
  message::TEXT AS message
FROM found
