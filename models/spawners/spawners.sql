MODEL (
  name core.spawners,
  kind FULL,
  description 'Spawners by origin, for each population and year with data',
  grain (population, year),
  audits (unique_combination_of_columns(columns := (population, year)), origins_sum_to_total)
);

WITH scales AS (
  -- A group is scaled only in years when all of its members are known.
  SELECT
    trusted.scaling_group,
    trusted.year,
    MAX(trusted.total_spawners) / NULLIF(@_known_sum(chosen.total_spawners), 0) AS factor
  FROM raw.trusted_totals AS trusted
  JOIN raw.populations AS members ON members.scaling_group = trusted.scaling_group
  LEFT JOIN steps.filled_spawners AS chosen ON chosen.population = members.population AND chosen.year = trusted.year
  GROUP BY trusted.scaling_group, trusted.year
), field AS (
  SELECT
    population,
    year,
    NULLIF(SUM(CASE WHEN fish IS NOT NULL THEN fish_filled END ORDER BY part), 0) / NULLIF(SUM(fish ORDER BY part), 0) AS filled_share,
    SUM(broodstock_removed ORDER BY part) AS broodstock_removed
  FROM steps.part_fish
  LEFT JOIN steps.dam_parts USING (population, part, year)
  GROUP BY population, year
), caught AS (
  SELECT population, year, @_known_sum(fish) AS natural_catch FROM steps.natural_catches GROUP BY population, year
)
SELECT
  chosen.population::TEXT AS population, -- Name of the population
  chosen.year::INT AS year, -- Return year: the year of spawning
  (chosen.natural_spawners * COALESCE(factor, 1))::DOUBLE AS natural_spawners, -- Natural-origin spawners
  (chosen.hatchery_spawners * COALESCE(factor, 1))::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners
  (chosen.total_spawners * COALESCE(factor, 1))::DOUBLE AS total_spawners, -- Spawners of both origins
  (chosen.hatchery_spawners / NULLIF(chosen.total_spawners, 0))::DOUBLE AS phos, -- Hatchery-origin share of spawners
  chosen.method::TEXT AS method, -- Where the numbers came from: estimate, brood_table, field_records or regression
  chosen.is_origin_assumed::BOOLEAN AS is_origin_assumed, -- Whether all spawners were taken to be natural, for want of any data on origin
  chosen.is_filled::BOOLEAN AS is_filled, -- Whether all or part of the year was filled, by regression or from its other streams
  factor::DOUBLE AS scale_factor, -- What the spawners were multiplied by to meet a trusted total; NULL if they were not
  natural_catch::DOUBLE AS natural_catch, -- Natural-origin fish caught, where spawner_estimates gives them
  COALESCE(CASE WHEN chosen.method = 'field_records' THEN field.broodstock_removed END, estimates.broodstock_removed, field.broodstock_removed)::DOUBLE AS broodstock_removed, -- Natural-origin fish taken for broodstock, where given
  (chosen.standard_error * COALESCE(factor, 1))::DOUBLE AS standard_error, -- Standard error of total_spawners (of natural_spawners where the total is unknown), where it is known
  CASE WHEN chosen.method = 'field_records' THEN field.filled_share END::DOUBLE AS filled_share, -- Share of the fish past its dams that were filled in for missed days; NULL if none were
  estimates.run_size::DOUBLE AS given_run_size, -- Natural-origin fish before harvest and predation, where given
  estimates.habitat_area::DOUBLE AS habitat_area, -- Area of spawning habitat, where given
  estimates.natural_sampled::DOUBLE AS natural_sampled, -- Fish examined for origin that were natural, where given
  estimates.hatchery_sampled::DOUBLE AS hatchery_sampled, -- Fish examined for origin that were from a hatchery, where given
  estimates.is_phos_estimated::BOOLEAN AS is_phos_estimated -- False if the year is known to have no hatchery spawners, where given
FROM steps.filled_spawners AS chosen
LEFT JOIN steps.estimate_details AS estimates ON estimates.population = chosen.population AND estimates.year = chosen.year
LEFT JOIN field ON field.population = chosen.population AND field.year = chosen.year
LEFT JOIN caught ON caught.population = chosen.population AND caught.year = chosen.year
LEFT JOIN raw.populations AS known ON known.population = chosen.population
LEFT JOIN scales ON scales.scaling_group = known.scaling_group AND scales.year = chosen.year
ORDER BY population, year
