MODEL (
  name steps.live_visits,
  kind FULL,
  description 'Each row of live_counts that has a count, with its spawn year',
  grain (population, year, reach, date)
);

SELECT
  visits.population::TEXT AS population, -- Name of the population
  @_spawn_year(visits, spawn)::INT AS year, -- Return year: the year of spawning
  visits.reach::TEXT AS reach, -- Survey reach
  visits.date::DATE AS date, -- Day
  visits.count::DOUBLE AS fish, -- Live fish seen
  visits.length_km::DOUBLE AS length_km, -- Length surveyed
  (@live_count_method = 'gaussian')::BOOLEAN AS is_fitted, -- Whether the reach gets a Gaussian curve
  visits.source_file::TEXT AS source_file, -- File that the row came from
  visits.source_sheet::TEXT AS source_sheet, -- Sheet of that file, if it is a workbook
  visits.source_row::INT AS source_row -- Row of that file
FROM raw.live_counts AS visits
LEFT JOIN steps.seasons AS season ON season.population = visits.population
LEFT JOIN steps.spawn_years AS spawn
  ON spawn.year_starts = season.year_starts AND spawn.years_back = season.years_back AND spawn.date = visits.date
WHERE visits.count IS NOT NULL
