MODEL (
  name steps.lent_rates,
  kind FULL,
  description 'Each year''s rates at each stage: a population''s own, or else its neighbour''s, or else its indicator stock''s',
  grain (population, year, stage, fishery, age)
);

WITH years AS (
  SELECT population, year, rates_from, indicator_stock FROM core.spawners JOIN raw.populations USING (population)
), indicator AS (
  -- Fish older than any of the tagged stock's are fished as its oldest are.
  SELECT
    population, year, ages.age,
    UNNEST(['ocean', 'mature', 'maturation']) AS stage,
    UNNEST(['ocean', 'terminal', NULL]) AS fishery,
    UNNEST([ocean_rate, terminal_rate, maturation_rate]) AS rate,
    aeq
  FROM years
  JOIN (SELECT stock, MAX(age) AS oldest, UNNEST(GENERATE_SERIES(MIN(age), 9)) AS age FROM core.cohorts GROUP BY stock) AS ages ON ages.stock = indicator_stock
  LEFT JOIN core.cohorts AS cohorts ON cohorts.stock = indicator_stock AND cohorts.age = LEAST(ages.age, oldest) AND cohorts.brood_year + cohorts.age = year
), offers AS (
  SELECT *, 1 AS precedence FROM steps.own_rates
  UNION ALL BY NAME
  SELECT years.population, theirs.* EXCLUDE (population, adjustments), CONCAT_WS(', ', NULLIF(adjustments, ''), 'neighbour_rates') AS adjustments, 2 AS precedence
  FROM years JOIN steps.own_rates AS theirs ON theirs.population = rates_from AND theirs.year = years.year
  UNION ALL BY NAME
  SELECT *, 'indicator_stock' AS adjustments, 3 AS precedence FROM indicator
), caught AS (
  SELECT population, year FROM steps.fishery_catches WHERE NOT is_hatchery
  UNION SELECT population, year FROM steps.natural_catches WHERE fish IS NOT NULL
  UNION SELECT population, year FROM steps.estimate_details WHERE run_size IS NOT NULL
), chosen AS (
  -- A population's own catches take the place of any borrowed rate on mature fish.
  SELECT population, year, stage, precedence
  FROM offers
  WHERE precedence = 1 OR stage <> 'mature' OR (population, year) NOT IN (SELECT (population, year) FROM caught)
  GROUP BY population, year, stage, precedence
  QUALIFY ROW_NUMBER() OVER (PARTITION BY population, year, stage ORDER BY COUNT(rate) = 0, precedence) = 1
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  stage::TEXT AS stage, -- mature, ocean, or maturation for a maturation rate
  fishery::TEXT AS fishery, -- Name of the fishery, where given
  age::INT AS age, -- Total age; NULL for every age
  rate::DOUBLE AS rate, -- The rate on natural-origin fish
  standard_error::DOUBLE AS standard_error, -- Its standard error, where given
  aeq::DOUBLE AS aeq, -- Adult equivalent, where given
  survival::DOUBLE AS survival, -- Natural survival through the year before, where given
  LIST_EXTRACT(['own', 'neighbour', 'indicator'], precedence)::TEXT AS source, -- own, neighbour or indicator
  is_staged::BOOLEAN AS is_staged, -- As in steps.own_rates
  adjustments::TEXT AS adjustments -- As in core.years
FROM offers
SEMI JOIN chosen USING (population, year, stage, precedence)
