MODEL (
  name steps.counts,
  kind FULL,
  description 'Each row of dam_counts, with its spawn year, its blanks filled in, and downstream fish as negative',
  grain (source_file, source_sheet, source_row, species, run, life_stage, origin, label, year, direction)
);

SELECT
  counts.site::TEXT AS site, -- Dam, ladder or weir
  @spawn_year(counts, spawn)::INT AS year, -- Return year: the year of spawning
  counts.date::DATE AS date, -- Day; NULL for a yearly total
  counts.species::TEXT AS species, -- Species
  counts.run::TEXT AS run, -- Run timing
  COALESCE(counts.life_stage, 'adult')::TEXT AS life_stage, -- adult or jack
  COALESCE(counts.origin, 'unknown')::TEXT AS origin, -- natural (unmarked), hatchery (marked) or unknown
  counts.direction::TEXT AS direction, -- upstream or downstream, where given
  CASE WHEN counts.direction = 'downstream' THEN -counts.count ELSE counts.count END::DECIMAL(18, 6) AS fish, -- Net fish upstream. Decimals add up exactly in any order
  counts.label::TEXT AS label, -- Ladder, or whatever else tells apart rows of one day
  COALESCE(REGEXP_MATCHES(counts.label, '(?i)estim|interp|fill|expan'), FALSE)::BOOLEAN AS is_estimate, -- Whether the label marks the agency's own fill
  counts.source_file::TEXT AS source_file, -- File that the row came from
  counts.source_sheet::TEXT AS source_sheet, -- Sheet of that file, if it is a workbook
  counts.source_row::INT AS source_row -- Row of that file
FROM raw.dam_counts AS counts
LEFT JOIN steps.seasons AS season
  ON season.site = counts.site AND season.species IS NOT DISTINCT FROM counts.species AND season.run IS NOT DISTINCT FROM counts.run
LEFT JOIN steps.spawn_years AS spawn
  ON spawn.year_starts = season.year_starts AND spawn.years_back = season.years_back AND spawn.date = counts.date
