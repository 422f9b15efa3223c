MODEL (
  name steps.given_broods,
  kind FULL,
  description 'Each brood of the brood tables, with its recruits from its total or its ages',
  grain (population, brood_year)
);

WITH given AS (
  SELECT
    population,
    brood_year AS brood,
    BOOL_OR(is_listed) AS is_listed,
    MAX(total_spawners) AS spawners,
    MAX(natural_spawners) AS natural_spawners,
    MAX(hatchery_spawners) AS hatchery_spawners,
    MAX(CASE WHEN age IS NULL THEN recruits END) AS total
  FROM staging.brood_cells
  GROUP BY population, brood
), aged AS (
  SELECT
    population,
    brood_year,
    SUM(CASE WHEN NOT is_left_out THEN recruits END ORDER BY age, fresh_age) AS returned,
    SUM(CASE WHEN is_left_out THEN recruits END ORDER BY age, fresh_age) AS left_out,
    SUM(CASE WHEN recruits IS NULL THEN 0 ELSE mean_share END ORDER BY age, fresh_age)
      / NULLIF(SUM(mean_share ORDER BY age, fresh_age), 0) AS share,
    BOOL_OR(is_outside_record AND mean_share > 0) AS is_unfinished
  FROM steps.brood_ages
  GROUP BY population, brood_year
), judged AS (
  SELECT
    given.*,
    returned,
    CASE WHEN total IS NOT NULL THEN GREATEST(total - COALESCE(left_out, 0), 0) END AS kept_total,
    -- The total of a brood that is still returning is only its sum so far.
    COALESCE(is_unfinished AND (returned IS NOT NULL OR total = 0), FALSE) AS is_open,
    CASE
      WHEN total IS NULL OR (is_open AND ABS(kept_total - COALESCE(returned, 0)) <= 1 + 0.01 * kept_total) THEN 'given_ages'
      ELSE 'given_total'
    END AS method,
    CASE WHEN total IS NULL OR is_open THEN COALESCE(share, 0) ELSE 1 END AS coverage
  FROM given
  LEFT JOIN aged ON aged.population = given.population AND aged.brood_year = given.brood
)
SELECT
  population::TEXT AS population, -- Name of the population
  brood::INT AS brood_year, -- Year in which the parents spawned
  spawners::DOUBLE AS spawners, -- Spawners of both origins, as given
  natural_spawners::DOUBLE AS natural_spawners, -- Natural-origin spawners, as given
  hatchery_spawners::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners, as given
  CASE WHEN method = 'given_total' THEN kept_total ELSE returned / NULLIF(coverage, 0) END::DOUBLE AS recruits, -- The total, or else the known ages over coverage
  coverage::DOUBLE AS coverage, -- Share of the mean brood that has returned. 1 for a finished brood with a total
  method::TEXT AS method, -- given_total or given_ages
  kept_total::DOUBLE AS given_total, -- The total as given, less any ages that are left out
  is_listed::BOOLEAN AS is_listed -- Whether a table lists it by brood year, and not only by return year
FROM judged
