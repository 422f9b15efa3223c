MODEL (
  name checks.surveys,
  kind FULL,
  description 'What is doubtful in redd surveys and live counts',
  grain (population, year, message)
);

WITH curves AS (
  SELECT areas.*, COALESCE('in reach ' || areas.reach || ', ', '') AS place, first_visit.* EXCLUDE (population, year, reach)
  FROM core.fish_days AS areas
  JOIN (
    SELECT DISTINCT ON (population, year, reach) population, year, reach, source_file, source_sheet, source_row
    FROM steps.live_visits
    ORDER BY population, year, reach, date
  ) AS first_visit ON first_visit.population = areas.population AND first_visit.year = areas.year AND first_visit.reach IS NOT DISTINCT FROM areas.reach
  ANTI JOIN raw.fish_days AS given
    ON given.population = areas.population AND given.year = areas.year AND given.reach IS NOT DISTINCT FROM areas.reach AND given.fish_days IS NOT NULL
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
), doubts AS (
  SELECT 'warning' AS severity, population, year, 'rows without a redd_id in {years} count as visits that found no redd. Give each redd an id.' AS message
  FROM steps.reach_counts WHERE has_unnamed
  UNION ALL
  SELECT 'info', population, year, 'reaches have several counts of redds in {years}, which were read as ' || @redd_counts || '. The setting redd_counts changes that.'
  FROM steps.reach_counts WHERE counting_visits > 1
  UNION ALL
  SELECT 'warning', population, year,
    COALESCE('in reach ' || reach || ', ', '') || 'a visit of {years} has no count of redds or fish and adds nothing, so spawners may be low. Write 0 if none were found.'
  FROM steps.reach_counts AS counts
  ANTI JOIN core.part_fills AS filled ON filled.population = counts.population AND filled.year = counts.year AND filled.reach = counts.reach
  WHERE blank_visits > 0 AND (population, year) IN (SELECT (population, year) FROM steps.reach_estimates WHERE amount IS NOT NULL)
), found AS (
  SELECT * FROM doubts
  UNION ALL BY NAME
  SELECT 'warning' AS severity, * FROM located WHERE message IS NOT NULL
  UNION ALL BY NAME
  SELECT 'info' AS severity, population, YEAR(date) AS year,
    COALESCE('in reach ' || reach || ', ', '') || 'live counts are blank on some visits of {years}, so the area is drawn through the others.' AS message
  FROM raw.live_counts WHERE count IS NULL
)
SELECT DISTINCT @_finding_columns(), @_finding_place() FROM found
