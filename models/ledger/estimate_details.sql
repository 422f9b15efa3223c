MODEL (
  name steps.estimate_details,
  kind FULL,
  description 'What spawner_estimates gives for each year besides its spawners and catch',
  grain (population, year)
);

WITH parts AS (
  -- Here and below, a row for the whole wins over the sum of its pieces.
  SELECT
    population,
    part,
    year,
    COALESCE(MAX(broodstock_removed) FILTER (WHERE age IS NULL), @_sum_by(broodstock_removed, age)) AS broodstock_removed,
    COALESCE(MAX(natural_sampled) FILTER (WHERE age IS NULL), @_sum_by(natural_sampled, age)) AS natural_sampled,
    COALESCE(MAX(hatchery_sampled) FILTER (WHERE age IS NULL), @_sum_by(hatchery_sampled, age)) AS hatchery_sampled,
    COALESCE(MAX(run_size) FILTER (WHERE age IS NULL), CASE WHEN BOOL_AND(run_size IS NOT NULL OR age IS NULL) THEN @_sum_by(run_size, age) END) AS run_size,
    MAX(habitat_area) AS habitat_area,
    BOOL_OR(is_phos_estimated) AS is_phos_estimated
  FROM staging.estimates
  GROUP BY population, part, year
), counted AS (
  SELECT population, COUNT(DISTINCT part) AS parts FROM steps.ledger WHERE source = 'estimate_parts' GROUP BY population
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  COALESCE(MAX(broodstock_removed) FILTER (WHERE part IS NULL), @_sum_by(broodstock_removed, part))::DOUBLE AS broodstock_removed, -- Natural-origin fish taken for broodstock
  COALESCE(MAX(natural_sampled) FILTER (WHERE part IS NULL), @_sum_by(natural_sampled, part))::DOUBLE AS natural_sampled, -- Fish examined for origin that were natural
  COALESCE(MAX(hatchery_sampled) FILTER (WHERE part IS NULL), @_sum_by(hatchery_sampled, part))::DOUBLE AS hatchery_sampled, -- Fish examined for origin that were from a hatchery
  COALESCE(MAX(is_phos_estimated) FILTER (WHERE part IS NULL), BOOL_OR(is_phos_estimated))::BOOLEAN AS is_phos_estimated, -- False if the year is known to have no hatchery spawners
  COALESCE(MAX(run_size) FILTER (WHERE part IS NULL), CASE WHEN COUNT(run_size) >= COALESCE(MAX(counted.parts), 0) THEN @_sum_by(run_size, part) END)::DOUBLE AS run_size, -- Natural-origin fish before harvest and predation
  COALESCE(MAX(habitat_area) FILTER (WHERE part IS NULL), CASE WHEN COUNT(habitat_area) >= COALESCE(MAX(counted.parts), 0) THEN @_sum_by(habitat_area, part) END)::DOUBLE AS habitat_area -- Area of spawning habitat
FROM parts
LEFT JOIN counted USING (population)
GROUP BY population, year
