MODEL (
  name steps.harvests,
  kind FULL,
  description 'The one basis that each year''s harvest is taken from',
  grain (population, as_of, year)
);

WITH bases AS (
  SELECT
    population,
    year,
    basis,
    CASE
      WHEN basis IN ('run_size', 'brood_table') THEN basis
      WHEN BOOL_AND(kind = 'catch') THEN 'catch'
      WHEN BOOL_AND(kind = 'rate') THEN 'rates'
      ELSE 'catch_and_rates'
    END AS method
  FROM steps.harvest_terms
  GROUP BY population, year, basis
  -- A term that is unknown at one age leaves the others known.
  HAVING BOOL_AND(status = 'measured' OR (age IS NOT NULL AND basis <> 'natural_catch')) AND BOOL_OR(status = 'measured')
  QUALIFY ROW_NUMBER() OVER (
    PARTITION BY population, year ORDER BY LIST_POSITION(['run_size', 'natural_catch', 'whole_rate', 'fisheries', 'brood_table'], basis)
  ) = 1
), mentions AS (
  SELECT population, year FROM steps.harvest_terms WHERE status = 'measured'
  UNION ALL
  SELECT population, year FROM steps.fishery_catches
  UNION ALL
  SELECT population, 0 FROM raw.populations WHERE COALESCE(indicator_stock, rates_from) IS NOT NULL
  UNION ALL
  -- A brood table's recruits include the catch, so its harvest is never taken to be 0.
  SELECT population, 0 FROM steps.given_broods WHERE recruits IS NOT NULL
), fished AS (
  SELECT population, MIN(year) AS first_year FROM mentions GROUP BY population
)
SELECT
  population::TEXT AS population, -- Name of the population
  as_of::INT AS as_of, -- Last year whose data are used: 9999 for all, or a hindcast's origin
  year::INT AS year, -- Return year: the year of spawning
  basis::TEXT AS basis, -- The basis in steps.harvest_terms; NULL if none is known
  CASE WHEN first_year <= as_of THEN method ELSE 'assumed_zero' END::TEXT AS harvest_method -- run_size, catch, rates, catch_and_rates, brood_table or assumed_zero; NULL if the harvest is unknown
FROM steps.spans
JOIN steps.vintages USING (population)
LEFT JOIN bases USING (population, year)
LEFT JOIN fished USING (population)
WHERE year <= as_of
