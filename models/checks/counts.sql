MODEL (
  name checks.counts,
  kind FULL,
  description 'Gaps in dam counts, samples and covariates',
  grain (population, year, message)
);

WITH seasons AS (
  SELECT DISTINCT
    site || ',' || COALESCE(' ' || run, '') || COALESCE(' ' || species, '') AS series, site, species, run, year, first_date, last_date,
    days_missing, MAX(days_filled) OVER (PARTITION BY site, species, run, year) AS days_filled,
    MAX(filled_share) OVER (PARTITION BY site, species, run, year) AS filled_share,
    BOOL_OR(life_stage = 'adult' AND fish IS NOT NULL AND NOT is_usable) OVER (PARTITION BY site, species, run, year) AS is_guesswork
  FROM core.passage
), lengths AS (
  SELECT *, (last_date - first_date + 1) / MEDIAN(last_date - first_date + 1) OVER (PARTITION BY series) AS relative_length
  FROM seasons
), dated AS (
  SELECT site, species, run, year, date, fish::DOUBLE AS fish FROM staging.counts WHERE fish > 0
  UNION ALL BY NAME
  SELECT population, 'age_samples' AS records, year, date, fish FROM staging.samples WHERE fish > 0
  UNION ALL BY NAME
  SELECT population, 'live_counts' AS records, year, date, fish FROM staging.live_visits WHERE fish > 0
  UNION ALL BY NAME
  SELECT population, 'redd_surveys' AS records, COALESCE(year, YEAR(date)) AS year, date, COALESCE(redds, live_fish, (redd_id IS NOT NULL)::INT) AS fish
  FROM raw.redd_surveys
  WHERE population NOT IN (SELECT population FROM staging.seasons WHERE population IS NOT NULL AND year_starts IS NOT NULL)
), new_year AS (
  -- Surveys are far apart, so a month either side counts as well.
  SELECT site, species, run, population, records
  FROM dated
  WHERE date IS NOT NULL
  GROUP BY site, species, run, population, records
  HAVING
    BOOL_AND(year = YEAR(date))
    AND LEAST(
      SUM(CASE WHEN MONTH(date) >= 12 - (site IS NULL)::INT THEN fish ELSE 0 END),
      SUM(CASE WHEN MONTH(date) <= 1 + (site IS NULL)::INT THEN fish ELSE 0 END)
    ) > 0.01 * SUM(fish)
), found AS (
  SELECT 'warning' AS severity, NULL::TEXT AS population, year,
    RTRIM(series, ',') || ': days are missing from the counts of {years}, so those totals may be low. core.passage says how many.' AS message
  FROM seasons WHERE days_missing > days_filled AND NOT is_guesswork
  UNION ALL
  SELECT CASE WHEN filled_share > 0.2 THEN 'warning' ELSE 'info' END, NULL, year,
    RTRIM(series, ',') || ': missed days of {years} were filled' || CASE WHEN filled_share > 0.2 THEN ', with over a fifth of the fish' ELSE '' END
    || '. core.filled_days lists them, and core.passage has each season''s filled_share.'
  FROM seasons WHERE days_filled > 0 AND NOT is_guesswork
  UNION ALL
  SELECT 'warning', NULL, year,
    RTRIM(series, ',') || ': so much was missed in {years} that the total is mostly guesswork, and gives no spawners. Give an estimate in spawner_estimates, or raise max_filled_share.'
  FROM seasons WHERE is_guesswork
  UNION ALL
  SELECT 'warning', NULL, year, RTRIM(series, ',') || ': counts cover much less of {years} than of other years, so those totals may be low.'
  FROM lengths WHERE relative_length < 0.75 AND @fill_missing_days <> 'run_timing'
  UNION ALL
  SELECT 'warning', NULL, NULL,
    site || ': ' || COALESCE(run || ' ', '') || COALESCE(species, 'fish') || ' pass in both December and January, but are totalled by calendar year. If one run spans New Year, give it a row in seasons.'
  FROM new_year WHERE site IS NOT NULL
  UNION ALL
  SELECT 'warning', population, NULL,
    'its ' || records || ' have fish just before and just after New Year, but are totalled by calendar year. If one run spans New Year, give it a row in seasons.'
  FROM new_year WHERE site IS NULL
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
    UNION
    SELECT population FROM raw.live_counts WHERE year IS NULL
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
