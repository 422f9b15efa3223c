MODEL (
  name staging.spawner_estimates,
  kind FULL,
  description 'Annual estimates as natural, hatchery and total spawners, whichever of them the file gave',
  grain (population, year),
  audits (unique_combination_of_columns(columns := (population, year)))
);

WITH given AS (
  SELECT
    *,
    COALESCE(
      natural_spawners,
      total_spawners * natural_fraction,
      CASE WHEN total_spawners - hatchery_spawners < 0 THEN 0 ELSE total_spawners - hatchery_spawners END,
      CASE WHEN total_spawners = 0 THEN 0 END
    ) AS known_natural,
    BOOL_OR(
      COALESCE(hatchery_spawners, natural_fraction, natural_spawners + total_spawners) IS NOT NULL
    ) OVER (PARTITION BY population) AS has_origin
  FROM raw.spawner_estimates
), split AS (
  SELECT
    *,
    -- Spawners count as natural only in a population that never gives origin. Elsewhere a blank is unknown.
    CASE WHEN has_origin THEN known_natural ELSE COALESCE(natural_spawners, total_spawners) END AS natural_part,
    CASE
      WHEN NOT has_origin THEN 0 * natural_part
      WHEN hatchery_spawners IS NOT NULL THEN hatchery_spawners
      WHEN total_spawners < known_natural THEN 0
      WHEN total_spawners IS NOT NULL THEN total_spawners - known_natural
      WHEN natural_fraction > 0 THEN natural_spawners * (1 - natural_fraction) / natural_fraction
    END AS hatchery_part
  FROM given
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  natural_part::DOUBLE AS natural_spawners, -- Natural-origin spawners
  hatchery_part::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners
  COALESCE(natural_part + hatchery_part, split.total_spawners)::DOUBLE AS total_spawners, -- Spawners of both origins
  (NOT has_origin AND natural_part IS NOT NULL)::BOOLEAN AS is_origin_assumed, -- Whether all spawners were taken to be natural, for want of any data on origin
  natural_catch::DOUBLE AS natural_catch, -- Natural-origin fish caught
  broodstock_removed::DOUBLE AS broodstock_removed -- Natural-origin fish taken for broodstock
FROM split
