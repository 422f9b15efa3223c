MODEL (
  name steps.catch_deaths,
  kind FULL,
  description 'The fish that each fishery killed, from the rows of catches',
  grain (population, year, fishery, period, age, origin)
);

WITH rows_read AS (
  SELECT
    *,
    -- A file of released fish alone has no catch to be unknown.
    CASE WHEN COUNT(catch) OVER (PARTITION BY source_file, source_sheet) = 0 AND released IS NOT NULL THEN 0 ELSE catch END AS kept,
    (1 + COALESCE(incidental_rate, 0)) * COALESCE(scale_factor, 1) AS per_fish_kept,
    COALESCE(released * release_mortality, 0) * COALESCE(scale_factor, 1) AS died_released
  FROM raw.catches
)
SELECT
  population::TEXT AS population, -- Name of the population; NULL for a mixed catch
  year::INT AS year, -- Return year: the year of spawning
  fishery::TEXT AS fishery, -- Name of the fishery, where given
  period::TEXT AS period, -- Part of the season, where given
  age::INT AS age, -- Total age; NULL for catch that has no ages
  COALESCE(origin, 'unknown')::TEXT AS origin, -- natural, hatchery or unknown
  @_known_sum(kept * per_fish_kept + died_released)::DOUBLE AS deaths, -- Fish kept, and those that died unlanded or after release; NULL if a row is blank
  @_known_sum(CASE WHEN kept + died_released = 0 THEN 0 ELSE POW(standard_error * (per_fish_kept + died_released / NULLIF(kept, 0)), 2) END)::DOUBLE AS variance, -- Variance of deaths, where every row has an error. Released fish have the relative error of those kept
  BOOL_OR(died_released > 0 OR COALESCE(incidental_rate, 0) > 0)::BOOLEAN AS has_unlanded, -- Whether deaths of fish that were not kept are in it
  BOOL_OR(COALESCE(scale_factor, 1) <> 1)::BOOLEAN AS is_scaled -- Whether a scale_factor was applied
FROM rows_read
GROUP BY population, year, fishery, period, age, COALESCE(origin, 'unknown')
