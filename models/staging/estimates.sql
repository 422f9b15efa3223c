MODEL (
  name staging.estimates,
  kind FULL,
  description 'spawner_estimates with its files joined: one row for each population, part, year and age',
  grain (population, part, year, age)
);

WITH files AS (
  SELECT *, COUNT(COALESCE(natural_spawners, total_spawners)) OVER (PARTITION BY source_file, source_sheet) > 0 AS lists_spawners
  FROM raw.spawner_estimates
)
-- The expectations see to it that no two rows disagree on a cell.
SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Name of the part; NULL for the whole population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age; NULL for all ages
  MAX(natural_spawners)::DOUBLE AS natural_spawners, -- Natural-origin spawners
  MAX(hatchery_spawners)::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners
  MAX(total_spawners)::DOUBLE AS total_spawners, -- Spawners of both origins
  BOOL_OR(lists_spawners)::BOOLEAN AS lists_spawners, -- Whether a file of spawners has the row, so that a blank in it is a count that is missing
  MAX(standard_error)::DOUBLE AS standard_error, -- Standard error of total_spawners or, without them, of natural_spawners
  MAX(natural_fraction)::DOUBLE AS natural_fraction, -- Natural-origin share of spawners
  MAX(natural_sampled)::DOUBLE AS natural_sampled, -- Fish examined for origin that were natural
  MAX(hatchery_sampled)::DOUBLE AS hatchery_sampled, -- Fish examined for origin that were from a hatchery
  MAX(is_phos_estimated)::BOOLEAN AS is_phos_estimated, -- False if the year is known to have no hatchery spawners
  MAX(broodstock_removed)::DOUBLE AS broodstock_removed, -- Natural-origin fish taken for broodstock
  MAX(run_size)::DOUBLE AS run_size, -- Natural-origin fish before harvest and predation
  MAX(habitat_area)::DOUBLE AS habitat_area -- Area of spawning habitat
FROM files
GROUP BY population, part, year, age
