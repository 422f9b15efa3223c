MODEL (
  name checks.count_expansions,
  kind FULL,
  description 'What was assumed, or does not fit, where part of each hour or day was counted',
  grain (population, year, message)
);

WITH hours AS (
  SELECT site, year, COUNT(DISTINCT hour) AS hours FROM steps.count_hours WHERE is_sampled AND fish IS NOT NULL GROUP BY site, year
), nights AS (
  SELECT DISTINCT site, year, date FROM steps.day_factors WHERE night_share > 0
), uncovered AS (
  SELECT DISTINCT counts.site, counts.year
  FROM steps.counts AS counts
  SEMI JOIN steps.day_factors AS other
    ON other.site = counts.site AND other.species IS NOT DISTINCT FROM counts.species AND other.run IS NOT DISTINCT FROM counts.run
  ANTI JOIN steps.day_factors AS own
    ON own.site = counts.site AND own.year = counts.year AND own.date IS NOT DISTINCT FROM counts.date
    AND own.species IS NOT DISTINCT FROM counts.species AND own.run IS NOT DISTINCT FROM counts.run
  WHERE fish <> 0
), doubts AS (
  SELECT 'info' AS severity, NULL::TEXT AS population, year, site || ': the hours counted in {years} were expanded to whole days. core.hourly_days lists them.' AS message
  FROM hours
  UNION ALL
  SELECT 'warning', NULL, year,
    site || ': only ' || hours || ' hours of the day were ever counted in {years}. Fish are taken to pass as fast in the others, and a day needs 4 hours in each of two shifts of 8. If the others are the night, give night_share in passage_factors.'
  FROM hours ANTI JOIN nights USING (site, year) WHERE hours < 24
  UNION ALL
  SELECT 'info', NULL, year, site || ': blank hours of {years} take the mean of their day''s other hours. Write 0 if no fish passed.'
  FROM core.hourly_days WHERE shifts IS NULL AND fish > fish_counted
  UNION ALL
  SELECT 'error', NULL, year, site || ': all 24 hours were counted in {years}, so a night share would count those fish twice. Remove it from passage_factors.'
  FROM core.hourly_days SEMI JOIN nights USING (site, year, date) WHERE day_hours = 24
  UNION ALL
  SELECT 'warning', NULL, year, site || ': no row of passage_factors fits some counts of {years}, which are left as they are. Add a row with no year or days for the rest.'
  FROM uncovered
  UNION ALL
  SELECT 'warning', population, year, 'both fallback and a reascension share are taken off the counts of {years}. Keep fallback only for fish that never came back up.'
  FROM steps.part_factors
  JOIN steps.parts USING (population, part)
  SEMI JOIN (SELECT site, year FROM steps.day_factors WHERE reascension_share > 0) AS reascended USING (site, year)
  WHERE fallback > 0
), found AS (
  SELECT * FROM doubts
  UNION ALL BY NAME
  SELECT 'error' AS severity, year, source_file, source_sheet, source_row,
    site || ': this row of passage_factors shares days of {years} with another. Correct first_day or last_day.' AS message
  FROM steps.day_factors WHERE is_overlapped
  UNION ALL BY NAME
  SELECT 'warning' AS severity, site || ': none of its rows in passage_factors fits a count. Check their species, run, year and days.' AS message
  FROM raw.passage_factors WHERE site NOT IN (SELECT site FROM steps.day_factors)
)
SELECT DISTINCT @_finding_columns(), @_finding_place() FROM found
