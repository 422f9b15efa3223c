MODEL (
  name steps.fishery_catches,
  kind FULL,
  description 'Each fishery''s kill of a population''s natural-origin fish, from its own catches and its part of mixed ones',
  grain (population, year, fishery, age)
);

WITH hatchery_fed AS (
  SELECT DISTINCT population FROM core.spawners WHERE hatchery_spawners > 0
), caught AS (
  SELECT *, 0 AS share_error, FALSE AS is_mixed FROM steps.catch_deaths WHERE population IS NOT NULL
  UNION ALL BY NAME
  SELECT *, TRUE AS is_mixed FROM steps.mixed_catches
), shared AS (
  SELECT
    caught.*,
    -- The catch must be of the same ages as the escapement.
    COALESCE(age < youngest_age OR age > oldest_age OR (age <= 2 AND adults.year IS NOT NULL), FALSE) AS is_left_out,
    origin = 'unknown' AND NOT is_left_out AND hatchery_fed.population IS NOT NULL AND deaths > 0 AS is_split,
    -- Catch without an origin takes that of the year's spawners.
    CASE WHEN origin = 'hatchery' OR is_left_out THEN 0 WHEN is_split THEN 1 - phos ELSE 1 END AS wild
  FROM caught
  LEFT JOIN hatchery_fed ON hatchery_fed.population = caught.population
  LEFT JOIN raw.populations AS known ON known.population = caught.population
  LEFT JOIN steps.adult_years AS adults ON adults.population = caught.population AND adults.year = caught.year
  LEFT JOIN core.spawners AS spawners ON spawners.population = caught.population AND spawners.year = caught.year
), samples AS (
  -- Catches that take their share from one sample have one error between them.
  SELECT
    population, year, fishery, age,
    @_known_sum(CASE WHEN wild = 0 THEN 0 ELSE deaths * wild END) AS fish,
    @_known_sum(CASE WHEN wild = 0 THEN 0 ELSE variance * wild * wild END) AS variance,
    @_known_sum(share_error * wild) AS share_error,
    LIST_FILTER(
      [
        CASE WHEN BOOL_OR(has_unlanded) THEN 'unlanded_deaths' END,
        CASE WHEN BOOL_OR(is_scaled) THEN 'scaled' END,
        CASE WHEN BOOL_OR(is_mixed) THEN 'stock_shares' END,
        CASE WHEN BOOL_OR(lacks_sample) THEN 'mean_shares' END
      ],
      name -> name IS NOT NULL
    ) AS adjustments,
    BOOL_OR(is_split) AS is_split,
    BOOL_OR(is_left_out) AS is_left_out,
    BOOL_AND(origin = 'hatchery') AS is_hatchery
  FROM shared
  GROUP BY population, year, fishery, age, sampled_period
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  fishery::TEXT AS fishery, -- Name of the fishery, where given
  age::INT AS age, -- Total age; NULL for catch that has no ages
  @_known_sum(fish)::DOUBLE AS fish, -- Natural-origin fish killed; NULL if a row is blank, or its origin or stock can't be told
  @_known_sum(variance)::DOUBLE AS variance, -- Their variance from the errors of the catches, where known
  @_known_sum(share_error * share_error)::DOUBLE AS share_variance, -- Their variance from the errors of stock shares: 0 without any, and NULL if unknown
  COALESCE(BOOL_OR(is_split), FALSE)::BOOLEAN AS is_split, -- Whether fish of unknown origin were split as the year's spawners are
  BOOL_OR(is_left_out)::BOOLEAN AS is_left_out, -- Whether they count as 0, since the population leaves that age out
  BOOL_AND(is_hatchery)::BOOLEAN AS is_hatchery, -- Whether only hatchery fish are listed
  (ARRAY_TO_STRING(LIST_SORT(LIST_DISTINCT(FLATTEN(LIST(adjustments)))), ', '))::TEXT AS adjustments -- As in core.years
FROM samples
GROUP BY population, year, fishery, age
