MODEL (
  name core.stock_shares,
  kind FULL,
  description 'Each population''s share of a sampled fishery''s catch, over a whole year',
  grain (fishery, year, population)
);

WITH weights AS (
  -- Periods are weighted by their catch, and not by their sample size.
  SELECT fishery, year, period, @_known_sum(deaths) AS weight FROM steps.catch_deaths WHERE population IS NULL GROUP BY fishery, year, period
), periods AS (
  SELECT DISTINCT fishery, year, period, weight FROM raw.stock_shares JOIN weights USING (fishery, year, period) WHERE weight > 0 AND share IS NOT NULL
), weighted AS (
  SELECT
    fishery,
    year,
    population,
    -- A population that a period's sample does not list was not in it.
    @_known_sum(CASE WHEN given.source_row IS NULL THEN 0 ELSE weight * share END) / SUM(weight ORDER BY period) AS share,
    SQRT(@_known_sum(CASE WHEN given.source_row IS NULL THEN 0 ELSE POW(weight * standard_error, 2) END)) / SUM(weight ORDER BY period) AS standard_error
  FROM periods
  JOIN (SELECT DISTINCT fishery, year, population FROM raw.stock_shares WHERE period IS NOT NULL) AS seen USING (fishery, year)
  LEFT JOIN raw.stock_shares AS given USING (fishery, year, period, population)
  GROUP BY fishery, year, population
), both_forms AS (
  SELECT fishery, year, population, share, standard_error, 'given' AS method FROM raw.stock_shares WHERE period IS NULL
  UNION ALL
  SELECT *, 'weighted' FROM weighted ANTI JOIN (SELECT * FROM raw.stock_shares WHERE period IS NULL) AS whole USING (fishery, year)
)
SELECT
  fishery::TEXT AS fishery, -- Name of the fishery
  year::INT AS year, -- Return year: the year of spawning
  population::TEXT AS population, -- Name of the population
  share::DOUBLE AS share, -- Share of the fishery's catch that is of this population
  standard_error::DOUBLE AS standard_error, -- Its standard error, where known
  method::TEXT AS method -- given for the whole year, or weighted by the catch of the periods that were sampled
FROM both_forms
ORDER BY fishery, year, population
