MODEL (
  name core.spawners,
  kind FULL,
  description 'Spawners by origin, for each population and year with data',
  grain (population, year),
  audits (unique_combination_of_columns(columns := (population, year)), origins_sum_to_total)
);

SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  natural_spawners::DOUBLE AS natural_spawners, -- Natural-origin spawners
  hatchery_spawners::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners
  total_spawners::DOUBLE AS total_spawners, -- Spawners of both origins
  (hatchery_spawners / NULLIF(total_spawners, 0))::DOUBLE AS phos, -- Hatchery-origin share of spawners
  'estimate'::TEXT AS method, -- Where the numbers came from: estimate
  is_origin_assumed::BOOLEAN AS is_origin_assumed, -- Whether all spawners were taken to be natural, for want of any data on origin
  natural_catch::DOUBLE AS natural_catch, -- Natural-origin fish caught, where given
  broodstock_removed::DOUBLE AS broodstock_removed -- Natural-origin fish taken for broodstock, where given
FROM staging.spawner_estimates
ORDER BY population, year
