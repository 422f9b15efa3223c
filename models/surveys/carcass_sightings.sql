MODEL (
  name steps.carcass_sightings,
  kind FULL,
  description 'Each tagged carcass on each survey that found it, and each survey''s untagged carcasses',
  grain (population, year, reach, time, tag_id)
);

WITH dated AS (
  SELECT * EXCLUDE (year), COALESCE(year, YEAR(date)) AS year, date - DATE '1970-01-01' AS day_number FROM raw.carcass_surveys
), surveys AS (
  -- A numbered survey may take several days, and is placed at the middle one.
  SELECT *, CASE WHEN survey IS NULL THEN day_number ELSE (MIN(day_number) OVER same_survey + MAX(day_number) OVER same_survey) / 2 END AS middle
  FROM dated
  WINDOW same_survey AS (PARTITION BY population, year, reach, survey)
), timed AS (
  SELECT *, BOOL_AND(middle IS NOT NULL) OVER (PARTITION BY population, year, reach) AS is_in_days, CASE WHEN is_in_days THEN middle ELSE survey END AS time
  FROM surveys
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  reach::TEXT AS reach, -- Reach that the study covers
  time::DOUBLE AS time, -- When the survey was: in days since 1970 if all have dates, or else its number
  tag_id::TEXT AS tag_id, -- The carcass's tag; NULL for the untagged ones
  BOOL_OR(tag_id IS NULL OR COALESCE(is_removed, FALSE))::BOOLEAN AS is_removed, -- Whether it was chopped or taken away
  CASE WHEN tag_id IS NULL THEN SUM(COALESCE(count, 1) ORDER BY count) ELSE 1 END::DOUBLE AS carcasses, -- Carcasses that the row stands for
  BOOL_AND(survey IS NULL)::BOOLEAN AS is_one_day -- Whether the survey has only a date, so that each day is taken as a whole survey
FROM timed
GROUP BY population, year, reach, time, tag_id
