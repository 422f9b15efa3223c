MODEL (
  name checks.estimates,
  kind FULL,
  description 'What is doubtful in estimates from live counts, mark-recapture, parts and brood tables',
  grain (population, year, message)
);

WITH curves AS (
  SELECT areas.*, COALESCE('in reach ' || areas.reach || ', ', '') AS place, first_visit.* EXCLUDE (population, year, reach)
  FROM core.fish_days AS areas
  JOIN (
    SELECT DISTINCT ON (population, year, reach) population, year, reach, source_file, source_sheet, source_row
    FROM staging.live_visits
    ORDER BY population, year, reach, date
  ) AS first_visit ON first_visit.population = areas.population AND first_visit.year = areas.year AND first_visit.reach IS NOT DISTINCT FROM areas.reach
), studies AS (
  SELECT DISTINCT ON (pooled.population, pooled.year, pooled.reach) pooled.*, source_file, source_sheet, source_row
  FROM core.mark_recapture AS pooled
  JOIN raw.mark_recapture AS given ON given.population = pooled.population AND given.year = pooled.year AND given.reach IS NOT DISTINCT FROM pooled.reach
  ORDER BY pooled.population, pooled.year, pooled.reach, source_file, source_sheet, source_row
), located AS (
  SELECT population, year, source_file, source_sheet, source_row, population || ': ' || place || CASE
    WHEN longest_gap > 90 THEN
      'the live counts of {years} have fish on visits ' || longest_gap || ' days apart, so they are not one run, and give no estimate. If a run spans New Year, give it a row in seasons.'
    WHEN fish_days IS NULL THEN
      'the curve through the live counts of {years} has no peak, so it gives no estimate. It needs three counts above zero, that rise and fall: add a 0 before and after the run, or set live_count_method = "trapezoid".'
    WHEN surveyed_share < 2 / 3 THEN
      ROUND(100 * (1 - surveyed_share))::INT || '% of the curve through the live counts of {years} lies outside the surveys, so the estimate may be far off. Add a 0 on a day when the run had not begun or was over, or set live_count_method = "trapezoid".'
    WHEN method = 'trapezoid' AND visits < 3 AND peak_count > 0 THEN
      'the live counts of {years} have under three visits, too few for the area under a curve, so spawners may be low. Add the other visits, or give them as live_fish in redd_surveys.'
    WHEN method = 'trapezoid' AND GREATEST(first_count, last_count) > 0.5 * peak_count THEN
      'the live counts of {years} start or end at over half of their peak, so part of the run was missed, and spawners may be low. Add a 0 on a day when the run had not begun or was over.'
    WHEN longest_gap > 30 THEN
      'the live counts of {years} have a gap of ' || longest_gap || ' days within the run, so the estimate is rough. Check the dates.'
  END AS message
  FROM curves
  UNION ALL
  SELECT population, year, source_file, source_sheet, source_row, population || ': ' || CASE
    WHEN recaptured = 0 THEN 'no marked fish was recaptured in {years}, so the study gives no estimate. Give one in spawner_estimates.'
    WHEN recaptured < 7 THEN 'under 7 marked fish were recaptured in {years}, so the estimate is rough, and probably low. Pool more strata or reaches, if you can.'
    WHEN NOT is_poolable THEN
      'the mark-recapture strata of {years} fail both tests for pooling (p = ' || FORMAT('{:.2g}', mixing_p_value) || ' and ' || FORMAT('{:.2g}', proportions_p_value)
      || '), so the pooled estimate of ' || FORMAT('{:,}', ROUND(fish)::BIGINT) || ' may be biased. '
      || COALESCE('If no fish moves between strata, call that column reach: they then add up to ' || FORMAT('{:,}', ROUND(stratified_fish)::BIGINT) || '.', 'Give a stratified estimate in spawner_estimates, if you have one.')
  END
  FROM studies
), parts AS (
  SELECT DISTINCT population, part FROM staging.part_estimates WHERE part IS NOT NULL AND has_spawners
), compared AS (
  SELECT
    broods.population,
    broods.brood_year,
    given.recruits,
    broods.method,
    -- Without harvest data of their own, the other data can only say how many recruits escaped.
    BOOL_AND(runs.harvest_method IN ('rates', 'catch', 'run_size')) AS has_harvest,
    SUM(CASE WHEN runs.harvest_method IN ('rates', 'catch', 'run_size') THEN returns.reconstructed_recruits ELSE returns.recruits_to_escapement END ORDER BY returns.age)
      / SUM(ages.mean_proportion ORDER BY returns.age) AS reconstructed
  FROM core.recruits AS broods
  JOIN staging.given_broods AS given ON given.population = broods.population AND given.brood_year = broods.brood_year
  JOIN core.brood_returns AS returns ON returns.population = broods.population AND returns.brood_year = broods.brood_year
  JOIN core.runs AS runs ON runs.population = returns.population AND runs.year = returns.year AND runs.escapement IS NOT NULL
  JOIN core.age_composition AS ages ON ages.population = returns.population AND ages.year = returns.year AND ages.age = returns.age
  WHERE given.coverage >= @min_brood_coverage::DOUBLE - 1e-12
  GROUP BY broods.population, broods.brood_year, given.recruits, broods.method
  HAVING
    SUM(ages.mean_proportion) >= @min_brood_coverage::DOUBLE - 1e-9
    AND BOOL_OR(runs.harvest_method IN ('rates', 'catch', 'run_size') OR ages.method IN ('estimate', 'field_records'))
), found AS (
  SELECT 'warning' AS severity, * FROM located WHERE message IS NOT NULL
  UNION ALL BY NAME
  SELECT 'warning' AS severity, parts.population, whole.year,
    'part "' || parts.part || '" has no estimate in {years}, so the population''s spawners are unknown. Add a row for it: 0 if it had no fish.' AS message
  FROM parts
  JOIN staging.spawner_estimates AS whole ON whole.population = parts.population AND COALESCE(whole.natural_spawners, whole.total_spawners) IS NULL
  ANTI JOIN staging.part_estimates AS own
    ON own.population = parts.population AND own.part = parts.part AND own.year = whole.year AND COALESCE(own.natural_spawners, own.total_spawners) IS NOT NULL
  ANTI JOIN staging.years AS line ON line.population = parts.population AND line.year = whole.year AND line.is_empty_line
  UNION ALL BY NAME
  SELECT 'warning' AS severity, population, year, 'its parts in spawner_estimates do not add up to the whole in {years}. The whole is used. Check for a missing part.' AS message
  FROM staging.spawner_estimates WHERE ABS(sum_of_parts - total_spawners) > 1 + 0.01 * total_spawners
  UNION ALL BY NAME
  SELECT 'warning' AS severity, population,
    'its parts in spawner_estimates are taken to be the whole population, and do not add to its dam counts or surveys. If they are other water, give those as parts there too.' AS message
  FROM parts SEMI JOIN staging.parts AS counted USING (population)
  UNION ALL BY NAME
  SELECT 'warning' AS severity, given.population, given.year,
    'the origin or error that spawner_estimates gives for {years} is not used, since those spawners come from other rows. Give it with each part or, for field records, as marked_fraction or expansion_cv in expansion_factors.' AS message
  FROM raw.spawner_estimates AS given
  JOIN staging.part_estimates AS own ON own.population = given.population AND own.year = given.year AND own.part IS NOT DISTINCT FROM given.part
  JOIN core.spawners AS used ON used.population = given.population AND used.year = given.year AND used.total_spawners IS NOT NULL
  WHERE COALESCE(own.natural_spawners, own.total_spawners) IS NULL AND (
    given.hatchery_spawners IS NOT NULL OR (used.method = 'field_records' AND COALESCE(given.natural_fraction, given.standard_error) IS NOT NULL)
  )
  UNION ALL BY NAME
  SELECT 'warning' AS severity, population, year,
    'the brood table''s spawners differ from those of spawner_estimates by more than ' || ROUND(100 * @max_disagreement)::INT || '% in {years}. The brood table''s are used: remove them to use the others.' AS message
  FROM staging.part_estimates WHERE method = 'brood_table' AND ABS(estimated_spawners - total_spawners) > @max_disagreement * GREATEST(estimated_spawners, total_spawners)
  UNION ALL BY NAME
  SELECT 'info' AS severity, population, year, 'the brood table''s spawners take the place of those of spawner_estimates in {years}.' AS message
  FROM staging.part_estimates WHERE method = 'brood_table' AND estimated_spawners IS NOT NULL
  UNION ALL BY NAME
  SELECT 'warning' AS severity, population, brood_year AS year,
    'the brood table''s recruits of {years} differ by more than ' || ROUND(100 * @max_disagreement)::INT || '% from those that its spawners and ages give'
    || CASE WHEN has_harvest THEN ' with its harvest' ELSE ' with no harvest' END || '. The brood table''s are used: remove it to use the others.' AS message
  FROM compared WHERE ABS(recruits - reconstructed) > @max_disagreement * GREATEST(recruits, reconstructed)
  UNION ALL BY NAME
  SELECT 'info' AS severity, population, brood_year AS year, 'recruits of {years} are the brood table''s, in place of those that its other data give.' AS message
  FROM compared
  UNION ALL BY NAME
  SELECT 'info' AS severity, population, brood_year AS year, 'blanks at scarce ages in the broods of {years} are taken as 0, since other ages were counted in those years.' AS message
  FROM staging.brood_ages WHERE is_assumed_zero AND mean_share > 0
  UNION ALL BY NAME
  SELECT 'info' AS severity, population, brood_year AS year, 'zeros in the broods of {years} are taken as unknown, since they return outside the years that have any fish.' AS message
  FROM staging.brood_ages WHERE is_placeholder AND mean_share > 0
  UNION ALL BY NAME
  SELECT 'warning' AS severity, population, brood_year AS year,
    'a main age is blank in the broods of {years}, though later years have returned. It is taken as unknown: write 0 if there were none.' AS message
  FROM staging.brood_ages AS cells
  JOIN staging.given_broods AS given USING (population, brood_year)
  WHERE cells.recruits IS NULL AND mean_share >= 0.05 AND NOT is_outside_record AND given.method = 'given_ages' AND given.recruits IS NOT NULL
  UNION ALL BY NAME
  SELECT 'info' AS severity, population, brood_year AS year, 'the broods of {years} have not all returned, so their recruits are divided by their coverage.' AS message
  FROM core.recruits WHERE method = 'given_ages' AND is_usable AND coverage < 1
  UNION ALL BY NAME
  SELECT 'warning' AS severity, population,
    'its smolts have no age, so they are known by only one of brood year and year of outmigration. Give age in smolts, or smolt_age in populations.' AS message
  FROM core.smolts WHERE age IS NULL
)
SELECT DISTINCT
  severity::TEXT AS severity,
  population::TEXT AS population,
  year::INT AS year,
  message::TEXT AS message,
  source_file::TEXT AS source_file,
  source_sheet::TEXT AS source_sheet,
  source_row::INT AS source_row
FROM found
