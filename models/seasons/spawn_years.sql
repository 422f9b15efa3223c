MODEL (
  name steps.spawn_years,
  kind FULL,
  description 'The spawn year of every date in the field records, for each season that spans New Year',
  grain (year_starts, years_back, date)
);

WITH dates AS (
  SELECT date FROM raw.dam_counts
  UNION
  SELECT date FROM raw.redd_surveys
  UNION
  SELECT date FROM raw.age_samples
  UNION
  SELECT date FROM raw.live_counts
), kinds AS (
  SELECT DISTINCT year_starts, years_back FROM steps.seasons WHERE year_starts IS NOT NULL
)
SELECT
  year_starts::TEXT AS year_starts, -- First day of the run's year, as MM-DD
  years_back::INT AS years_back, -- 1 if the run's year is named for its start, and 0 for its end
  date::DATE AS date, -- Day
  (YEAR(date) + (STRFTIME(date, '%m-%d') >= year_starts)::INT - years_back)::INT AS year -- Return year: the year of spawning
FROM kinds
CROSS JOIN dates
WHERE date IS NOT NULL
