MODEL (
  name core.passage,
  kind FULL,
  description 'Net fish past each site in each year',
  grain (site, year, species, run, life_stage, origin),
  audits (passage_sums_to_counts)
);

WITH by_origin AS (
  SELECT site, year, species, run, life_stage, origin, SUM(fish) AS fish
  FROM staging.counts
  GROUP BY site, year, species, run, life_stage, origin
), days AS (
  -- Days belong to the run as a whole: a file may have no row for an origin or stage that was not seen that day.
  -- `counted` has a bit for each day from the start of the year before, which takes far less memory than the dates.
  SELECT
    site,
    year,
    species,
    run,
    MIN(date) AS first_date,
    MAX(date) AS last_date,
    BITSTRING_AGG(CASE WHEN fish IS NOT NULL THEN date - MAKE_DATE(year - 1, 1, 1) END, 0, 1100) AS counted
  FROM staging.counts
  WHERE date IS NOT NULL
  GROUP BY site, year, species, run
), seasons AS (
  SELECT
    days.*,
    COALESCE(BIT_COUNT(counted), 0) AS days_counted,
    -- A day on or after the start of the run's year is in its first calendar year.
    COALESCE(((days.year + COALESCE(years_back - (first_day >= year_starts)::INT, 0)) || '-' || first_day)::DATE, first_date) AS opens,
    COALESCE(((days.year + COALESCE(years_back - (last_day >= year_starts)::INT, 0)) || '-' || last_day)::DATE, last_date) AS closes
  FROM days
  LEFT JOIN staging.seasons AS season
    ON season.site = days.site AND season.species IS NOT DISTINCT FROM days.species AND season.run IS NOT DISTINCT FROM days.run
), missing AS (
  SELECT
    *,
    GREATEST(closes - opens + 1, 0) - COALESCE(
      LENGTH(REPLACE(SUBSTRING(counted::TEXT, opens - MAKE_DATE(year - 1, 1, 1) + 1, GREATEST(closes - opens + 1, 0)), '0', '')),
      0
    ) AS days_missing
  FROM seasons
)
SELECT
  by_origin.site::TEXT AS site, -- Dam, ladder or weir
  by_origin.year::INT AS year, -- Return year: the year of spawning
  by_origin.species::TEXT AS species, -- Species
  by_origin.run::TEXT AS run, -- Run timing
  by_origin.life_stage::TEXT AS life_stage, -- adult or jack
  by_origin.origin::TEXT AS origin, -- natural (unmarked), hatchery (marked) or unknown
  by_origin.fish::DOUBLE AS fish, -- Net fish upstream, on the days counted
  missing.days_counted::INT AS days_counted, -- Days on which this species and run were counted; NULL for a yearly total
  missing.days_missing::INT AS days_missing, -- Days of the season without a count. The season is as stated, or from the first date to the last
  missing.first_date::DATE AS first_date, -- First date listed
  missing.last_date::DATE AS last_date -- Last date listed
FROM by_origin
LEFT JOIN missing
  ON missing.site = by_origin.site
  AND missing.year = by_origin.year
  AND missing.species IS NOT DISTINCT FROM by_origin.species
  AND missing.run IS NOT DISTINCT FROM by_origin.run
ORDER BY site, year, species, run, life_stage, origin
