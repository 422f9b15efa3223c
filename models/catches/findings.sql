MODEL (
  name checks.catches,
  kind FULL,
  description 'Catch that is split by assumption, given twice, or of no known stock',
  grain (population, year, message)
);

WITH left_over AS (
  SELECT fishery, year, MAX(mixed_deaths) AS deaths, MAX(mixed_deaths) - SUM(deaths ORDER BY population) AS unclaimed, BOOL_OR(share IS NULL) AS is_unknown
  FROM steps.mixed_catches
  GROUP BY fishery, year, period, age, origin
), unclaimed AS (
  SELECT fishery, year, SUM(unclaimed ORDER BY unclaimed) AS fish, SUM(deaths ORDER BY deaths) AS deaths
  FROM left_over
  WHERE NOT is_unknown
  GROUP BY fishery, year
  HAVING fish > 0.5
), doubts AS (
  SELECT 'info' AS severity, population, year, 'catch of unknown origin in {years} is split as the spawners are. Give its origin if it differs.' AS message
  FROM steps.fishery_catches WHERE is_split AND fish IS NOT NULL
  UNION ALL
  SELECT 'warning', NULL, year,
    'no share accounts for ' || FORMAT('{:,}', ROUND(SUM(fish::DECIMAL(18, 6)) OVER same_fishery)::BIGINT) || ' fish of the mixed catch of "' || fishery || '" in {years}, which is '
    || ROUND(100 * SUM(fish::DECIMAL(18, 6)) OVER same_fishery / SUM(deaths::DECIMAL(18, 6)) OVER same_fishery, 1)
    || '% of it. They are in no population. If no other stock passes that fishery, list yours in fishery_stocks.'
  FROM unclaimed
  WINDOW same_fishery AS (PARTITION BY fishery)
  UNION ALL
  SELECT 'warning', NULL, year,
    'the mixed catch of "' || fishery || '" has no shares for {years}, so its populations'' harvest is unknown. Give shares for the year, or a catch for the periods that have them, spelt as they are there.'
  FROM left_over WHERE is_unknown AND deaths > 0
  UNION ALL
  SELECT 'warning', NULL, year, 'periods of "' || fishery || '" have catch but no sample in {years}, and take the mean shares of the others.'
  FROM steps.mixed_catches WHERE lacks_sample
  UNION ALL
  SELECT 'warning', NULL, NULL, 'the stock_shares of "' || fishery || '" are not used: no row of catches without a population has that fishery.'
  FROM raw.stock_shares
  WHERE fishery NOT IN (SELECT fishery FROM steps.mixed_catches UNION SELECT shares_from FROM raw.fishery_stocks WHERE shares_from IS NOT NULL)
  UNION ALL
  SELECT 'warning', population, year, 'it has a catch of its own in "' || fishery || '" in {years}, and a part of that fishery''s mixed catch. Both were counted.'
  FROM steps.catch_deaths SEMI JOIN steps.mixed_catches USING (population, year, fishery)
  UNION ALL
  SELECT 'info', population, year, 'catch at age ' || age || ' in {years} is left out of the run, as spawners of that age are.' FROM steps.fishery_catches WHERE is_left_out
  UNION ALL
  SELECT 'info', population, year, 'released is blank for ' || COALESCE('"' || fishery || '"', 'a catch') || ' in {years}, and is taken as 0.'
  FROM raw.catches QUALIFY released IS NULL AND COUNT(released) OVER (PARTITION BY population, fishery, source_file, source_sheet) > 0
), found AS (
  SELECT * FROM doubts
  UNION ALL BY NAME
  SELECT 'warning' AS severity, population, year, MAX(source_file) AS source_file, NULL::TEXT AS source_sheet, NULL::INT AS source_row,
    CONCAT('it has catches', ' of ' || population, ' in "' || fishery || '"', ' for {years}, as ', MIN(source_file), ', sheet ' || MIN(source_sheet))
    || ' does, and both were counted. If one repeats the other, leave it out.' AS message
  FROM raw.catches
  WHERE catch IS NOT NULL
  GROUP BY population, year, fishery, period, age, origin
  HAVING COUNT(DISTINCT (source_file, source_sheet)) > 1
)
SELECT DISTINCT @_finding_columns(), @_finding_place() FROM found
