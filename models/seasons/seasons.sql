MODEL (
  name steps.seasons,
  kind FULL,
  description 'The season that applies to each counted series and each surveyed or sampled population',
  grain (site, species, run, population)
);

WITH sampled AS (
  SELECT population FROM raw.redd_surveys
  UNION
  SELECT population FROM raw.age_samples
  UNION
  SELECT population FROM raw.live_counts
), series AS (
  SELECT DISTINCT site, species, run, NULL::TEXT AS population FROM raw.dam_counts
  UNION ALL
  SELECT NULL, known.species, known.run, sampled.population
  FROM sampled
  LEFT JOIN raw.populations AS known ON known.population = sampled.population
), fitting AS (
  SELECT
    series.*,
    given.year_starts,
    given.named_for,
    given.first_day,
    given.last_day,
    4 * (COALESCE(given.site, given.population) IS NOT NULL)::INT
      + 2 * (given.run IS NOT NULL)::INT
      + (given.species IS NOT NULL)::INT AS detail
  FROM series
  JOIN raw.seasons AS given
    ON (given.species IS NULL OR given.species = series.species)
    AND (given.run IS NULL OR given.run = series.run)
    AND (COALESCE(given.site, given.population) IS NULL OR given.site = series.site OR given.population = series.population)
)
SELECT
  site::TEXT AS site, -- Dam, ladder or weir, for a counted series
  species::TEXT AS species, -- Species
  run::TEXT AS run, -- Run timing
  population::TEXT AS population, -- Name of the population, for surveys and samples
  NULLIF(ARG_MAX(year_starts, (detail, year_starts)), '01-01')::TEXT AS year_starts, -- First day of the run's year, as MM-DD, unless it is 01-01
  ARG_MAX(CASE WHEN year_starts IS NOT NULL THEN (named_for = 'start')::INT END, (detail, year_starts))::INT AS years_back, -- 1 if the run's year is named for its start, and 0 for its end
  ARG_MAX(first_day, (detail, first_day))::TEXT AS first_day, -- First day that should be counted, as MM-DD
  ARG_MAX(last_day, (detail, last_day))::TEXT AS last_day -- Last day that should be counted, as MM-DD
FROM fitting
GROUP BY site, species, run, population
