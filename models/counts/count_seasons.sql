MODEL (
  name steps.count_seasons,
  kind FULL,
  description 'The days on which each run was counted at each site in each year',
  grain (site, year, species, run)
);

WITH origins AS (
  -- Each string has a bit for each day from the start of the year before, which takes far less memory than the dates.
  SELECT
    site,
    year,
    species,
    run,
    label,
    life_stage = 'adult' AS is_adult,
    is_estimate,
    MIN(date) AS first_date,
    MAX(date) AS last_date,
    BITSTRING_AGG(date - MAKE_DATE(year - 1, 1, 1), 0, 1100) AS listed,
    COALESCE(BITSTRING_AGG(CASE WHEN fish IS NOT NULL THEN date - MAKE_DATE(year - 1, 1, 1) END, 0, 1100), XOR(listed, listed)) AS counted
  FROM steps.counts
  WHERE date IS NOT NULL
  GROUP BY site, year, species, run, label, is_adult, is_estimate, origin
), ladders AS (
  -- A day is not counted if it is blank for an origin that the season does count.
  SELECT
    site, year, species, run, label, is_adult, is_estimate,
    MIN(first_date) AS first_date,
    MAX(last_date) AS last_date,
    BIT_OR(origins.listed) AS listed,
    BIT_OR(origins.counted) & ~BIT_OR(CASE WHEN BIT_COUNT(origins.counted) > 0 THEN origins.listed & ~origins.counted ELSE origins.counted END) AS counted
  FROM origins
  GROUP BY site, year, species, run, label, is_adult, is_estimate
), runs AS (
  -- Days belong to the run as a whole: a file may have no row for an origin or stage that was not seen that day.
  SELECT *, BIT_OR(counted) OVER (PARTITION BY site, year, species, run) AS any_counted FROM ladders
), expected AS (
  -- A ladder is missed where it is blank. One that has a row on most days is missed where it has none, too.
  SELECT
    *,
    SUM(BIT_COUNT(counted)) OVER same_ladder AS own_days,
    SUM(BIT_COUNT(any_counted)) OVER same_ladder AS all_days,
    CASE
      WHEN is_estimate OR NOT is_adult OR own_days = 0 THEN counted
      WHEN label IS NOT NULL AND 2 * own_days > all_days THEN any_counted
      ELSE listed
    END AS due
  FROM runs
  WINDOW same_ladder AS (PARTITION BY site, species, run, label, is_adult)
), days AS (
  SELECT
    site,
    year,
    species,
    run,
    MIN(first_date) AS first_date,
    MAX(last_date) AS last_date,
    -- A day that the agency has estimated is whole.
    BIT_OR(CASE WHEN is_estimate THEN counted ELSE XOR(listed, listed) END) | (BIT_OR(counted) & ~BIT_OR(due & ~counted)) AS whole
  FROM expected
  GROUP BY site, year, species, run
), usual AS (
  -- A run-timing curve also fills the days by which a season fell short of the site's median one.
  SELECT
    site,
    species,
    run,
    QUANTILE_DISC(first_date + TO_YEARS(2001 - year), 0.5) AS opens,
    QUANTILE_DISC(last_date + TO_YEARS(2001 - year), 0.5) AS closes
  FROM days
  WHERE @fill_missing_days = 'run_timing'
  GROUP BY site, species, run
), seasons AS (
  SELECT
    days.*,
    -- A day on or after the start of the run's year is in its first calendar year.
    COALESCE(
      ((days.year + COALESCE(years_back - (first_day >= year_starts)::INT, 0)) || '-' || first_day)::DATE,
      LEAST(first_date, (usual.opens + TO_YEARS(days.year - 2001))::DATE)
    ) AS first_due,
    COALESCE(
      ((days.year + COALESCE(years_back - (last_day >= year_starts)::INT, 0)) || '-' || last_day)::DATE,
      GREATEST(last_date, (usual.closes + TO_YEARS(days.year - 2001))::DATE)
    ) AS last_due,
    GREATEST(last_due - first_due + 1, 0) AS days_due
  FROM days
  LEFT JOIN usual ON usual.site = days.site AND usual.species IS NOT DISTINCT FROM days.species AND usual.run IS NOT DISTINCT FROM days.run
  LEFT JOIN steps.seasons AS season
    ON season.site = days.site AND season.species IS NOT DISTINCT FROM days.species AND season.run IS NOT DISTINCT FROM days.run
)
SELECT
  site::TEXT AS site, -- Dam, ladder or weir
  year::INT AS year, -- Return year: the year of spawning
  species::TEXT AS species, -- Species
  run::TEXT AS run, -- Run timing
  first_date::DATE AS first_date, -- First date listed
  last_date::DATE AS last_date, -- Last date listed
  first_due::DATE AS opens, -- First day that should have been counted
  last_due::DATE AS closes, -- Last day that should have been counted
  BIT_COUNT(whole)::INT AS days_counted, -- Days counted at every ladder
  (days_due - LENGTH(REPLACE(SUBSTRING(whole::TEXT, first_due - MAKE_DATE(year - 1, 1, 1) + 1, days_due), '0', '')))::INT AS days_missing, -- The season's other days
  whole::TEXT AS counted_days -- A 1 for each day counted and a 0 for each other, from 1 January of the year before
FROM seasons
