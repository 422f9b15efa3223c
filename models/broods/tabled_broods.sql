MODEL (
  name steps.tabled_broods,
  kind FULL,
  description 'The brood tables'' recruits, today and as they stood at each hindcast''s origin',
  grain (population, as_of, brood_year)
);

WITH means AS (
  SELECT DISTINCT population, as_of, age, mean_proportion FROM steps.year_ages WHERE as_of < 9999
), cells AS (
  SELECT population, brood_year, age, SUM(recruits ORDER BY fresh_age) AS fish FROM steps.brood_ages WHERE NOT is_left_out GROUP BY population, brood_year, age
), earlier AS (
  -- A brood's ages as they had returned by then. Its total was known once the oldest age seen by then was in.
  SELECT
    means.population,
    as_of,
    given.brood_year,
    MAX(given_total) FILTER (WHERE method = 'given_total' AND coverage = 1) AS total,
    total IS NOT NULL AND given.brood_year + MAX(means.age) FILTER (WHERE mean_proportion > 0) <= as_of AS is_total_known,
    CASE
      WHEN is_total_known THEN 1
      ELSE SUM(CASE WHEN fish IS NULL THEN 0 ELSE mean_proportion END ORDER BY means.age) / SUM(mean_proportion ORDER BY means.age)
    END AS share,
    CASE WHEN is_total_known THEN total ELSE SUM(fish ORDER BY means.age) / NULLIF(share, 0) END AS returned
  FROM means
  JOIN steps.given_broods AS given ON given.population = means.population AND given.recruits IS NOT NULL
  LEFT JOIN cells ON cells.population = given.population AND cells.brood_year = given.brood_year AND cells.age = means.age AND cells.brood_year + cells.age <= as_of
  GROUP BY means.population, as_of, given.brood_year
), every_vintage AS (
  SELECT population, 9999 AS as_of, brood_year, recruits, coverage, method FROM steps.given_broods
  UNION ALL
  SELECT population, as_of, brood_year, returned, share, CASE WHEN is_total_known THEN 'given_total' ELSE 'given_ages' END FROM earlier
)
SELECT
  population::TEXT AS population, -- Name of the population
  as_of::INT AS as_of, -- Last year whose data are used: 9999 for all, or a hindcast's origin
  brood_year::INT AS brood_year, -- Year in which the parents spawned
  recruits::DOUBLE AS recruits, -- The total, or else the known ages over coverage
  coverage::DOUBLE AS coverage, -- Share of the mean brood that has returned
  method::TEXT AS method -- given_total or given_ages
FROM every_vintage
WHERE recruits IS NOT NULL
