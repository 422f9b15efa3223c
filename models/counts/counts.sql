MODEL (
  name steps.counts,
  kind FULL,
  description 'Each row of dam_counts, or day of hourly ones, with its spawn year, after passage_factors, and with downstream fish as negative',
  grain (source_file, source_sheet, source_row, species, run, life_stage, origin, label, year, direction)
);

WITH counts AS (
  SELECT
    counts.site, counts.species, counts.run, life_stage, origin, label, direction, counts.date, source_file, source_sheet, source_row,
    @_spawn_year(counts, spawn) AS year,
    CASE WHEN direction = 'downstream' THEN -count ELSE count END AS seen,
    seen AS passed,
    FALSE AS is_sampled
  FROM raw.dam_counts AS counts
  LEFT JOIN steps.seasons AS season
    ON season.site = counts.site AND season.species IS NOT DISTINCT FROM counts.species AND season.run IS NOT DISTINCT FROM counts.run
  LEFT JOIN steps.spawn_years AS spawn
    ON spawn.year_starts = season.year_starts AND spawn.years_back = season.years_back AND spawn.date = counts.date
  WHERE hour IS NULL
  UNION ALL
  SELECT site, species, run, life_stage, origin, label, NULL, date, source_file, source_sheet, source_row, year, fish_counted, fish, shifts IS NOT NULL
  FROM core.hourly_days
), expanded AS (
  SELECT
    counts.*,
    is_sampled OR expansion IS NOT NULL AS is_expanded,
    (passed * COALESCE(expansion / CASE WHEN is_sampled THEN 1 ELSE time_share END, 1))::DECIMAL(18, 6) AS fish
  FROM counts
  LEFT JOIN steps.day_factors AS factors
    ON factors.site = counts.site AND factors.year = counts.year AND factors.date IS NOT DISTINCT FROM counts.date
    AND factors.species IS NOT DISTINCT FROM counts.species AND factors.run IS NOT DISTINCT FROM counts.run
)
SELECT
  site::TEXT AS site, -- Dam, ladder or weir
  year::INT AS year, -- Return year: the year of spawning
  date::DATE AS date, -- Day; NULL for a yearly total
  species::TEXT AS species, -- Species
  run::TEXT AS run, -- Run timing
  COALESCE(life_stage, 'adult')::TEXT AS life_stage, -- adult or jack
  COALESCE(origin, 'unknown')::TEXT AS origin, -- natural (unmarked), hatchery (marked) or unknown
  direction::TEXT AS direction, -- upstream or downstream, where given
  fish::DECIMAL(18, 6) AS fish, -- Net fish upstream. Decimals add up exactly in any order
  CASE WHEN (is_expanded AND fish IS NOT NULL) OR passed IS DISTINCT FROM seen THEN COALESCE(fish, 0) - COALESCE(seen, 0)::DECIMAL(18, 6) END::DECIMAL(18, 6) AS fish_added, -- What expansion added to the fish that were seen; NULL for a whole count
  label::TEXT AS label, -- Ladder, or whatever else tells apart rows of one day
  COALESCE(REGEXP_MATCHES(label, '(?i)estim|interp|fill|expan'), FALSE)::BOOLEAN AS is_estimate, -- Whether the label marks the agency's own fill
  source_file::TEXT AS source_file, -- File that the row came from
  source_sheet::TEXT AS source_sheet, -- Sheet of that file, if it is a workbook
  source_row::INT AS source_row -- Row of that file
FROM expanded
