MODEL (
  name steps.own_rates,
  kind FULL,
  description 'Each population''s own rates of harvest and of maturation',
  grain (population, year, stage, fishery, age)
);

WITH rates AS (
  SELECT
    population, year, fishery, age,
    COALESCE(stage, 'mature') AS stage,
    BOOL_OR(given.stage IS NOT NULL AND fishery IS NULL) OVER (PARTITION BY population, year) AS is_staged,
    -- In a mark-selective fishery, wild fish die only of being caught and let go.
    COALESCE(scale_factor, 1) * COALESCE(release_mortality, 1) AS factor,
    rate * factor AS wild_rate,
    standard_error * factor AS error,
    CONCAT_WS(', ', CASE WHEN release_mortality IS NOT NULL THEN 'mark_selective' END, CASE WHEN scale_factor <> 1 THEN 'scaled' END) AS adjustments
  FROM raw.harvest_rates AS given
  UNION ALL BY NAME
  SELECT population, year, age, 'maturation' AS stage, rate AS wild_rate, standard_error AS error, aeq, survival, '' AS adjustments FROM raw.maturation_rates
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  stage::TEXT AS stage, -- mature, ocean, or maturation for a maturation rate
  fishery::TEXT AS fishery, -- Name of the fishery, where given
  age::INT AS age, -- Total age; NULL for every age
  wild_rate::DOUBLE AS rate, -- The rate on natural-origin fish
  error::DOUBLE AS standard_error, -- Its standard error, where given
  aeq::DOUBLE AS aeq, -- Adult equivalent, where given
  survival::DOUBLE AS survival, -- Natural survival through the year before, where given
  is_staged::BOOLEAN AS is_staged, -- Whether a rate of the year that names no fishery names its stage
  adjustments::TEXT AS adjustments -- As in core.years
FROM rates
