MODEL (
  name checks.counts,
  kind FULL,
  description 'Gaps in dam counts, samples and covariates',
  grain (population, year, message)
);

WITH seasons AS (
  SELECT DISTINCT
    site || ',' || COALESCE(' ' || run, '') || COALESCE(' ' || species, '') AS series, site, species, run, year, days_missing, first_date, last_date
  FROM core.passage
), lengths AS (
  SELECT *, (last_date - first_date + 1) / MEDIAN(last_date - first_date + 1) OVER (PARTITION BY series) AS relative_length
  FROM seasons
), new_year AS (
  SELECT site, species, run
  FROM staging.counts
  WHERE fish > 0
  GROUP BY site, species, run
  HAVING
    BOOL_AND(year = YEAR(date))
    AND LEAST(SUM(CASE WHEN MONTH(date) = 12 THEN fish ELSE 0 END), SUM(CASE WHEN MONTH(date) = 1 THEN fish ELSE 0 END)) > 0.01 * SUM(fish)
), found AS (
  SELECT 'warning' AS severity, NULL::TEXT AS population, year,
    RTRIM(series, ',') || ': days are missing from the counts of {years}, so those totals may be low. core.passage says how many.' AS message
  FROM seasons WHERE days_missing > 0
  UNION ALL
  SELECT 'warning', NULL, year, RTRIM(series, ',') || ': counts cover much less of {years} than of other years, so those totals may be low.'
  FROM lengths WHERE relative_length < 0.75
  UNION ALL
  SELECT 'warning', NULL, NULL,
    site || ': ' || COALESCE(run || ' ', '') || COALESCE(species, 'fish') || ' pass in both December and January, but are totalled by calendar year. If one run spans New Year, give it a row in seasons.'
  FROM new_year
  UNION ALL
  SELECT 'warning', parts.population, NULL,
    'counts at ' || parts.site || ' are given to a spawn year by a season that its dated samples and surveys do not share. Give the population its species and run, or its own row in seasons.'
  FROM staging.parts AS parts
  JOIN staging.seasons AS counted
    ON counted.site = parts.site AND counted.species IS NOT DISTINCT FROM parts.species AND counted.run IS NOT DISTINCT FROM parts.run
  LEFT JOIN staging.seasons AS own ON own.population = parts.population
  WHERE counted.year_starts IS NOT NULL AND own.year_starts IS NULL AND parts.population IN (
    SELECT population FROM raw.age_samples WHERE date IS NOT NULL AND year IS NULL
    UNION
    SELECT population FROM raw.redd_surveys WHERE date IS NOT NULL AND year IS NULL
  )
  UNION ALL
  -- That is probably an oversight if a population is left without spawners.
  SELECT CASE WHEN EXISTS (SELECT population FROM core.populations EXCEPT SELECT population FROM core.spawners) THEN 'warning' ELSE 'info' END,
    NULL, NULL, site || ' is no part of any population, so it gives passage but no spawners. Link it in population_parts.'
  FROM seasons WHERE site NOT IN (SELECT site FROM staging.parts WHERE site IS NOT NULL)
  UNION ALL
  SELECT 'warning', population, year, 'rows without a redd_id in {years} count as visits that found no redd. Give each redd an id.'
  FROM staging.reach_counts WHERE has_unnamed
  UNION ALL
  SELECT 'info', population, year, 'reaches have several counts of redds in {years}, which were read as ' || @redd_counts || '. The setting redd_counts changes that.'
  FROM staging.reach_counts WHERE counting_visits > 1
  UNION ALL
  SELECT CASE WHEN left_out = 'no count' THEN 'warning' ELSE 'info' END, population, NULL,
    COUNT(*) || ' of its rows in age_samples are not in the age composition: ' || left_out || '.'
  FROM staging.samples WHERE left_out IS NOT NULL GROUP BY population, left_out
  UNION ALL
  SELECT 'warning', population, year, 'fewer than 10 fish were aged in {years}, so those ages are very uncertain.'
  FROM core.age_composition WHERE sample_size < 10
  UNION ALL
  SELECT 'warning', population, year, 'the ages of {years} are pooled, not weighted: a sample has no date, or no passage was counted when they were taken.'
  FROM core.sampled_ages
  WHERE NOT is_weighted AND population IN (SELECT population FROM raw.populations WHERE age_stratum_days IS NOT NULL)
  UNION ALL
  -- A long gauge record has gaps decades before any fish were counted, which matter to no analysis.
  SELECT CASE WHEN year NOT BETWEEN (SELECT MIN(year) FROM core.spawners) AND (SELECT MAX(year) FROM core.spawners) THEN 'info' ELSE 'warning' END,
    NULL, year, 'covariate ' || covariate || ' is NULL for {years}: too many days of its window are missing.'
  FROM core.covariates WHERE value IS NULL AND missing_share IS NOT NULL
  UNION ALL
  SELECT 'info', NULL, year, 'covariate ' || covariate || ' lacks some days of its window for {years}.'
  FROM core.covariates WHERE value IS NOT NULL AND missing_share > 0
)
SELECT DISTINCT
  severity::TEXT AS severity,
  population::TEXT AS population,
  year::INT AS year,
  message::TEXT AS message
FROM found
