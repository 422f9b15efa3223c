MODEL (
  name steps.day_factors,
  kind FULL,
  description 'The row of passage_factors that applies on each day of a site that has any',
  grain (site, species, run, year, date)
);

WITH days AS (
  SELECT DISTINCT counts.site, counts.species, counts.run, @_spawn_year(counts, spawn) AS year, counts.date, STRFTIME(counts.date, '%m-%d') AS month_day
  FROM (SELECT * FROM raw.dam_counts WHERE site IN (SELECT site FROM raw.passage_factors)) AS counts
  LEFT JOIN steps.seasons AS season
    ON season.site = counts.site AND season.species IS NOT DISTINCT FROM counts.species AND season.run IS NOT DISTINCT FROM counts.run
  LEFT JOIN steps.spawn_years AS spawn
    ON spawn.year_starts = season.year_starts AND spawn.years_back = season.years_back AND spawn.date = counts.date
), strata AS (
  SELECT
    *,
    COALESCE(night_share, night_ascents / ascents, 0) AS night,
    COALESCE(reascension_share, reascents / ascents, 0) AS again,
    COALESCE(first_day, '01-01') AS opens,
    COALESCE(last_day, '12-31') AS closes,
    8 * (year IS NOT NULL)::INT + 4 * (COALESCE(first_day, last_day) IS NOT NULL)::INT + 2 * (run IS NOT NULL)::INT + (species IS NOT NULL)::INT AS detail
  FROM raw.passage_factors
), fitting AS (
  SELECT days.*, strata.* EXCLUDE (site, species, run, year)
  FROM days
  JOIN strata
    ON strata.site = days.site AND COALESCE(strata.year = days.year, TRUE)
    AND (strata.species IS NULL OR strata.species = days.species) AND (strata.run IS NULL OR strata.run = days.run)
    AND CASE
      WHEN COALESCE(first_day, last_day) IS NULL THEN TRUE
      WHEN opens <= closes THEN month_day BETWEEN opens AND closes
      ELSE month_day >= opens OR month_day <= closes
    END
)
SELECT
  site::TEXT AS site, -- Dam, ladder or weir
  species::TEXT AS species, -- Species
  run::TEXT AS run, -- Run timing
  year::INT AS year, -- Return year: the year of spawning
  date::DATE AS date, -- Day; NULL for a yearly total
  COALESCE(time_share, 1)::DOUBLE AS time_share, -- Share of the counting hours that was counted
  night::DOUBLE AS night_share, -- Share of ascents outside the counting hours
  again::DOUBLE AS reascension_share, -- Share of ascents by fish that had gone up before
  ((1 - again) / (1 - night))::DOUBLE AS expansion, -- Fish for each one that passed in the counting hours
  ((night / (1 - night) + again / (1 - again)) / NULLIF(ascents, 0))::DOUBLE AS squared_cv, -- Squared relative error of expansion, from two binomial shares; NULL without ascents
  (COUNT(*) OVER (PARTITION BY site, species, run, year, date, detail) > 1)::BOOLEAN AS is_overlapped, -- Whether another row fits the day as well
  source_file::TEXT AS source_file, -- File of the row of passage_factors
  source_sheet::TEXT AS source_sheet, -- Sheet of that file, if it is a workbook
  source_row::INT AS source_row -- Row of that file
FROM fitting
QUALIFY ROW_NUMBER() OVER (PARTITION BY site, species, run, year, date ORDER BY detail DESC, opens DESC) = 1
