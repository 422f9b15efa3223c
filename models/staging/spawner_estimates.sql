MODEL (
  name staging.spawner_estimates,
  kind FULL,
  description 'Annual estimates as natural, hatchery and total spawners: files joined, and parts added up',
  grain (population, year),
  audits (unique_combination_of_columns(columns := (population, year)))
);

WITH spans AS (
  SELECT population, COUNT(DISTINCT part) FILTER (WHERE has_spawners) AS parts, COUNT(DISTINCT part) FILTER (WHERE has_catch) AS fished
  FROM staging.part_estimates
  GROUP BY population
), summed AS (
  -- As with field records, a population is unknown in a year when one of its parts is.
  SELECT
    estimates.population,
    year,
    CASE WHEN COUNT(natural_spawners) = parts THEN SUM(natural_spawners ORDER BY part) END AS natural_spawners,
    CASE WHEN COUNT(hatchery_spawners) = parts THEN SUM(hatchery_spawners ORDER BY part) END AS hatchery_spawners,
    CASE WHEN COUNT(total_spawners) = parts THEN SUM(total_spawners ORDER BY part) END AS total_spawners,
    CASE WHEN COUNT(standard_error) = parts THEN SQRT(SUM(standard_error * standard_error ORDER BY part)) END AS standard_error,
    CASE WHEN COUNT(run_size) >= parts THEN SUM(run_size ORDER BY part) END AS run_size,
    CASE WHEN COUNT(natural_catch) = fished THEN SUM(natural_catch ORDER BY part) END AS natural_catch,
    CASE WHEN COUNT(habitat_area) >= parts THEN SUM(habitat_area ORDER BY part) END AS habitat_area,
    SUM(broodstock_removed ORDER BY part) AS broodstock_removed,
    SUM(natural_sampled ORDER BY part) AS natural_sampled,
    SUM(hatchery_sampled ORDER BY part) AS hatchery_sampled,
    BOOL_OR(is_phos_estimated) AS is_phos_estimated,
    BOOL_OR(is_origin_assumed) AS is_origin_assumed
  FROM staging.part_estimates AS estimates
  JOIN spans ON spans.population = estimates.population
  WHERE part IS NOT NULL
  GROUP BY estimates.population, year, parts, fished
), joined AS (
  SELECT population, year, whole, summed, COALESCE(whole.natural_spawners, whole.total_spawners) IS NOT NULL AS is_whole
  FROM (SELECT * FROM staging.part_estimates WHERE part IS NULL) AS whole
  FULL JOIN summed USING (population, year)
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  CASE WHEN is_whole THEN whole.natural_spawners ELSE summed.natural_spawners END::DOUBLE AS natural_spawners, -- Natural-origin spawners
  CASE WHEN is_whole THEN whole.hatchery_spawners ELSE COALESCE(summed.hatchery_spawners, whole.hatchery_spawners) END::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners
  CASE WHEN is_whole THEN whole.total_spawners ELSE summed.total_spawners END::DOUBLE AS total_spawners, -- Spawners of both origins
  COALESCE(CASE WHEN is_whole THEN whole.is_origin_assumed ELSE summed.is_origin_assumed END, FALSE)::BOOLEAN AS is_origin_assumed, -- Whether all spawners were taken to be natural, for want of any data on origin
  COALESCE(whole.natural_catch, summed.natural_catch)::DOUBLE AS natural_catch, -- Natural-origin fish caught
  COALESCE(whole.broodstock_removed, summed.broodstock_removed)::DOUBLE AS broodstock_removed, -- Natural-origin fish taken for broodstock
  COALESCE(whole.run_size, summed.run_size)::DOUBLE AS run_size, -- Natural-origin fish before harvest and predation
  COALESCE(whole.standard_error, CASE WHEN NOT is_whole THEN summed.standard_error END)::DOUBLE AS standard_error, -- Standard error of the spawners. The parts' variances add
  COALESCE(whole.habitat_area, summed.habitat_area)::DOUBLE AS habitat_area, -- Area of spawning habitat
  COALESCE(whole.natural_sampled, summed.natural_sampled)::DOUBLE AS natural_sampled, -- Fish examined for origin that were natural
  COALESCE(whole.hatchery_sampled, summed.hatchery_sampled)::DOUBLE AS hatchery_sampled, -- Fish examined for origin that were from a hatchery
  COALESCE(whole.is_phos_estimated, summed.is_phos_estimated)::BOOLEAN AS is_phos_estimated, -- False if the year is known to have no hatchery spawners
  COALESCE(whole.method, 'estimate')::TEXT AS method, -- estimate or brood_table
  summed.total_spawners::DOUBLE AS sum_of_parts -- The parts' spawners, whether or not a row for the whole population took their place
FROM joined
