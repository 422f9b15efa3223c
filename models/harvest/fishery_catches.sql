MODEL (
  name steps.fishery_catches,
  kind FULL,
  description 'Each fishery''s catch of a population''s natural-origin fish, from the rows of catches',
  grain (population, year, fishery, age)
);

WITH hatchery_fed AS (
  SELECT DISTINCT population FROM core.spawners WHERE hatchery_spawners > 0
), shared AS (
  SELECT
    caught.*,
    COALESCE(caught.origin, 'unknown') = 'unknown' AND hatchery_fed.population IS NOT NULL AS is_split,
    -- Catch without an origin takes that of the year's spawners.
    CASE WHEN caught.origin = 'hatchery' OR catch = 0 THEN 0 WHEN is_split THEN catch * (1 - phos) ELSE catch END AS fish
  FROM raw.catches AS caught
  LEFT JOIN hatchery_fed ON hatchery_fed.population = caught.population
  LEFT JOIN core.spawners AS spawners ON spawners.population = caught.population AND spawners.year = caught.year
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  fishery::TEXT AS fishery, -- Name of the fishery, where given
  age::INT AS age, -- Total age; NULL for catch that has no ages
  @known_sum(fish)::DOUBLE AS fish, -- Natural-origin fish caught; NULL if a row is blank, or its origin can't be told
  BOOL_OR(is_split AND catch > 0)::BOOLEAN AS is_split -- Whether fish of unknown origin were split as the year's spawners are
FROM shared
GROUP BY population, year, fishery, age
