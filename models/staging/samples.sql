MODEL (
  name staging.samples,
  kind FULL,
  description 'Each row of age_samples, with its spawn year and total age',
  grain (source_file, source_sheet, source_row, population, part, year, age, origin)
);

WITH dated AS (
  SELECT
    samples.*,
    COALESCE(spawn.year, samples.year, YEAR(samples.date)) AS spawn_year,
    COALESCE(samples.age, samples.fresh_age + samples.salt_age + 1) AS total_age,
    COUNT(samples.count) OVER (PARTITION BY samples.source_file, samples.source_sheet) > 0 AS has_counts,
    known.youngest_age,
    known.oldest_age
  FROM raw.age_samples AS samples
  LEFT JOIN raw.populations AS known ON known.population = samples.population
  LEFT JOIN staging.seasons AS season ON season.population = samples.population
  LEFT JOIN staging.spawn_years AS spawn
    ON spawn.year_starts = season.year_starts AND spawn.years_back = season.years_back AND spawn.date = samples.date
)
SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Part of the population, where given
  spawn_year::INT AS year, -- Return year: the year of spawning
  date::DATE AS date, -- Day
  total_age::INT AS age, -- Total age
  COALESCE(origin, 'unknown')::TEXT AS origin, -- natural (unmarked), hatchery (marked) or unknown
  CASE WHEN has_counts THEN count ELSE 1 END::DECIMAL(18, 6) AS fish, -- Fish that the row stands for
  CASE
    WHEN has_counts AND count IS NULL THEN 'no count'
    WHEN total_age IS NULL THEN 'not aged'
    WHEN origin = 'hatchery' THEN 'hatchery origin'
    WHEN total_age < youngest_age OR total_age > oldest_age THEN 'outside youngest_age to oldest_age'
  END::TEXT AS left_out, -- Why the row is not in the age composition, if it is not
  source_file::TEXT AS source_file, -- File that the row came from
  source_sheet::TEXT AS source_sheet, -- Sheet of that file, if it is a workbook
  source_row::INT AS source_row -- Row of that file
FROM dated
