MODEL (
  name core.recruit_errors,
  kind FULL,
  description 'Each source of error that bears on a reconstructed brood. The squares of those that are known add up to its variance',
  grain (population, brood_year, source)
);

WITH broods AS (
  SELECT * FROM steps.broods JOIN steps.brood_spreads USING (population, brood_year) WHERE as_of = 9999
), summed AS (
  -- A brood's return years are independent, but for an expansion that all of them share, and for borrowed ages.
  SELECT
    population, brood_year, source,
    CASE source WHEN 'expansion' THEN 1 WHEN 'borrowed_ages' THEN correlation ELSE 0 END AS alike,
    SQRT((1 - alike) * @_known_sum(standard_error * standard_error) + alike * POW(@_known_sum(standard_error), 2)) / coverage AS error
  FROM (SELECT *, year - age AS brood_year FROM steps.return_errors) AS cells
  JOIN broods USING (population, brood_year)
  GROUP BY population, brood_year, source, correlation, coverage
  UNION ALL
  SELECT population, brood_year, 'incomplete_brood', 0, recruits * incomplete_cv FROM broods WHERE coverage <= 1 - 1e-9
)
SELECT
  population::TEXT AS population, -- Name of the population
  brood_year::INT AS brood_year, -- Year in which the parents spawned
  source::TEXT AS source, -- escapement, expansion (the same in every year), origin, ages, borrowed_ages, catch, stock_shares, rates, maturation or incomplete_brood
  error::DOUBLE AS standard_error -- Standard error of recruits from this source; NULL if it is unknown in any of the brood's return years
FROM summed
-- What was assumed is never the only error that is counted.
QUALIFY BOOL_OR(error > 0 AND source NOT IN ('borrowed_ages', 'incomplete_brood')) OVER (PARTITION BY population)
ORDER BY population, brood_year, source
