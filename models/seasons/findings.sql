MODEL (
  name checks.seasons,
  kind FULL,
  description 'Records that may be in the wrong year',
  grain (population, year, message)
);

WITH dated AS (
  SELECT site, species, run, year, date, fish::DOUBLE AS fish FROM steps.counts WHERE fish > 0
  UNION ALL BY NAME
  SELECT population, 'age_samples' AS records, year, date, fish FROM steps.samples WHERE fish > 0
  UNION ALL BY NAME
  SELECT population, 'live_counts' AS records, year, date, fish FROM steps.live_visits WHERE fish > 0
  UNION ALL BY NAME
  SELECT population, 'redd_surveys' AS records, COALESCE(year, YEAR(date)) AS year, date, COALESCE(redds, live_fish, (redd_id IS NOT NULL)::INT) AS fish
  FROM raw.redd_surveys
  WHERE population NOT IN (SELECT population FROM steps.seasons WHERE population IS NOT NULL AND year_starts IS NOT NULL)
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
), stated AS (
  SELECT site, species, run, date, year, source_file, source_sheet, source_row FROM raw.dam_counts WHERE year IS NOT NULL AND NOT is_year_in_date
  UNION ALL BY NAME
  SELECT population, date, year, source_file, source_sheet, source_row FROM raw.redd_surveys WHERE NOT is_year_in_date
  UNION ALL BY NAME
  SELECT population, date, year, source_file, source_sheet, source_row FROM raw.age_samples WHERE NOT is_year_in_date
  UNION ALL BY NAME
  SELECT population, date, year, source_file, source_sheet, source_row FROM raw.live_counts WHERE NOT is_year_in_date
), overruled AS (
  SELECT stated.population, source_file, source_sheet, LIST(DISTINCT source_row ORDER BY source_row) AS numbers
  FROM stated
  JOIN steps.seasons AS season
    ON season.site IS NOT DISTINCT FROM stated.site AND season.population IS NOT DISTINCT FROM stated.population
    AND (stated.site IS NULL OR (season.species IS NOT DISTINCT FROM stated.species AND season.run IS NOT DISTINCT FROM stated.run))
  JOIN steps.spawn_years AS spawn ON spawn.year_starts = season.year_starts AND spawn.years_back = season.years_back AND spawn.date = stated.date
  WHERE spawn.year <> stated.year
  GROUP BY ALL
), doubts AS (
  SELECT 'warning' AS severity, NULL::TEXT AS population, NULL::INT AS year,
    site || ': ' || COALESCE(run || ' ', '') || COALESCE(species, 'fish') || ' pass in both December and January, but are totalled by calendar year. If one run spans New Year, give it a row in seasons.' AS message
  FROM new_year WHERE site IS NOT NULL
  UNION ALL
  SELECT 'warning', population, NULL,
    'its ' || records || ' have fish just before and just after New Year, but are totalled by calendar year. If one run spans New Year, give it a row in seasons.'
  FROM new_year WHERE site IS NULL
  UNION ALL
  SELECT 'warning', parts.population, NULL,
    'counts at ' || parts.site || ' are given to a spawn year by a season that its dated samples and surveys do not share. Give the population its species and run, or its own row in seasons.'
  FROM steps.parts AS parts
  JOIN steps.seasons AS counted
    ON counted.site = parts.site AND counted.species IS NOT DISTINCT FROM parts.species AND counted.run IS NOT DISTINCT FROM parts.run
  LEFT JOIN steps.seasons AS own ON own.population = parts.population
  WHERE counted.year_starts IS NOT NULL AND own.year_starts IS NULL AND parts.population IN (
    SELECT population FROM raw.age_samples WHERE date IS NOT NULL AND year IS NULL
    UNION
    SELECT population FROM raw.redd_surveys WHERE date IS NOT NULL AND year IS NULL
    UNION
    SELECT population FROM raw.live_counts WHERE year IS NULL
  )
), found AS (
  SELECT * FROM doubts
  UNION ALL BY NAME
  SELECT 'warning' AS severity, population, source_file, source_sheet, numbers[1] AS source_row,
    'the year given is used, though seasons would put the date in another: rows ' || ARRAY_TO_STRING(numbers[1:20], ', ')
    || CASE WHEN LENGTH(numbers) > 20 THEN ' and ' || (LENGTH(numbers) - 20) || ' more' ELSE '' END
    || '. If that column is only the calendar year, list it in ignore_columns under [[sources]].' AS message
  FROM overruled
)
SELECT DISTINCT @_finding_columns(), @_finding_place() FROM found
