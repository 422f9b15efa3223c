MODEL (
  name steps.samples,
  kind FULL,
  description 'Each row of age_samples, with its spawn year and total age',
  grain (source_file, source_sheet, source_row, population, part, year, age, origin, fresh_age, sex)
);

WITH dated AS (
  SELECT
    samples.*,
    @_spawn_year(samples, spawn) AS spawn_year,
    COALESCE(samples.age, samples.fresh_age + samples.salt_age + 1) AS scale_age,
    COALESCE(samples.known_age, scale_age) AS total_age,
    COUNT(samples.count) OVER (PARTITION BY samples.source_file, samples.source_sheet) > 0 AS has_counts,
    known.species AS own_species,
    known.youngest_age,
    known.oldest_age
  FROM raw.age_samples AS samples
  LEFT JOIN raw.populations AS known ON known.population = samples.population
  LEFT JOIN steps.seasons AS season ON season.population = samples.population
  LEFT JOIN steps.spawn_years AS spawn
    ON spawn.year_starts = season.year_starts AND spawn.years_back = season.years_back AND spawn.date = samples.date
), tallied AS (
  -- A tally leaves a cell blank where no fish had that age. Rows that repeat an age without a count may be single fish.
  SELECT
    *,
    has_counts AND count IS NULL AS is_blank,
    COUNT(count) OVER (PARTITION BY source_file, source_sheet, population, spawn_year) > 0 AND (
      COUNT(*) OVER (PARTITION BY source_file, source_sheet, source_row) > 1
      OR COUNT(*) FILTER (WHERE count IS NULL) OVER (PARTITION BY source_file, source_sheet, population, part, spawn_year, date, total_age, fresh_age, origin, sex, length) = 1
    ) AS is_tally
  FROM dated
)
SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Part of the population, where given
  spawn_year::INT AS year, -- Return year: the year of spawning
  date::DATE AS date, -- Day
  total_age::INT AS age, -- Total age
  (known_age IS NOT NULL)::BOOLEAN AS is_known_age, -- Whether a tag gives the age
  scale_age::INT AS scale_age, -- Total age by the scale
  fresh_age::INT AS fresh_age, -- Winters in fresh water, where they have a column
  COALESCE(origin, 'unknown')::TEXT AS origin, -- natural (unmarked), hatchery (marked) or unknown
  CASE WHEN sex IN ('f', 'female', 'hen') THEN 'female' WHEN sex IN ('m', 'male', 'buck', 'j', 'jack') THEN 'male' END::TEXT AS sex, -- female or male, where known
  CASE WHEN length > 0 THEN length END::DOUBLE AS length, -- Length, where measured
  CASE WHEN NOT has_counts THEN 1 WHEN is_tally THEN COALESCE(count, 0) ELSE count END::DECIMAL(18, 6) AS fish, -- Fish that the row stands for
  (is_blank AND is_tally)::BOOLEAN AS is_assumed_zero, -- Whether a blank in a tally was taken as 0
  COALESCE(total_age <= 2 OR (salt_age + total_age - scale_age = 1 AND own_species IN ('Chinook', 'sockeye')), FALSE)::BOOLEAN AS is_jack, -- Whether a fish of this age is surely a jack, in a species that has them
  CASE WHEN is_blank AND NOT is_tally THEN 'no count' WHEN total_age IS NULL THEN 'not aged' WHEN origin = 'hatchery' THEN 'hatchery origin' WHEN total_age < youngest_age OR total_age > oldest_age THEN 'outside youngest_age to oldest_age' END::TEXT AS left_out, -- Why the row is not in the age composition, if it is not
  source_file::TEXT AS source_file, -- File that the row came from
  source_sheet::TEXT AS source_sheet, -- Sheet of that file, if it is a workbook
  source_row::INT AS source_row -- Row of that file
FROM tallied
