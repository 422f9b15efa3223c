MODEL (
  name steps.brood_spreads,
  kind FULL,
  description 'How the ages of a population''s broods vary, which is the error of what is assumed of one that lacks some',
  grain (population, brood_year)
);

WITH cells AS (
  SELECT population, year - age AS brood_year, age, run_size, is_imputed, proportion - mean_proportion AS departure
  FROM core.returns
  JOIN core.age_composition USING (population, year, age)
  WHERE run_size IS NOT NULL
), broods AS (
  SELECT * FROM steps.broods WHERE as_of = 9999 AND method = 'reconstruction' AND recruits > 0
), whole AS (
  -- Borrowed ages hide how broods differ, so broods without any are preferred.
  SELECT population, brood_year, recruits
  FROM broods
  JOIN (SELECT population, brood_year, BOOL_OR(is_imputed) AS has_borrowed FROM cells GROUP BY population, brood_year) AS borrowed USING (population, brood_year)
  WHERE coverage > 1 - 1e-9
  QUALIFY NOT has_borrowed OR COUNT_IF(NOT has_borrowed) OVER (PARTITION BY population) < 5
), misses AS (
  -- By how much each whole brood would have been missed, had it lacked the same ages.
  SELECT own.population, own.brood_year, LN(GREATEST(SUM(theirs.run_size ORDER BY theirs.age) / own.coverage / whole.recruits, 0.02)) AS miss
  FROM broods AS own
  JOIN cells AS known ON known.population = own.population AND known.brood_year = own.brood_year
  JOIN cells AS theirs ON theirs.population = own.population AND theirs.age = known.age
  JOIN whole ON whole.population = theirs.population AND whole.brood_year = theirs.brood_year
  WHERE own.coverage <= 1 - 1e-9
  GROUP BY own.population, own.brood_year, own.coverage, whole.brood_year, whole.recruits
), spreads AS (
  SELECT population, brood_year, SQRT(EXP(AVG(miss * miss ORDER BY miss) * (1 + 2 / COUNT(*))) - 1) AS cv
  FROM misses
  GROUP BY population, brood_year
  HAVING COUNT(*) >= 3
), sampled AS (
  SELECT *, STDDEV_POP(departure) OVER (PARTITION BY population, age ORDER BY brood_year ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING) AS spread FROM cells WHERE NOT is_imputed
), likeness AS (
  -- A strong brood is above the mean at every age, so the errors of its borrowed ages go together.
  SELECT own.population, SUM(own.departure * other.departure ORDER BY own.brood_year, own.age, other.age) / NULLIF(SUM(own.spread * other.spread ORDER BY own.brood_year, own.age, other.age), 0) AS correlation
  FROM sampled AS own
  JOIN sampled AS other ON other.population = own.population AND other.brood_year = own.brood_year AND other.age > own.age
  GROUP BY own.population
)
SELECT
  population::TEXT AS population, -- Name of the population
  brood_year::INT AS brood_year, -- Year in which the parents spawned
  cv::DOUBLE AS incomplete_cv, -- Relative error of scaling the brood up for the ages that it lacks; NULL if it is whole, or under three others are
  LEAST(GREATEST(COALESCE(correlation, 0), 0), 1)::DOUBLE AS correlation -- Correlation between the errors of its borrowed ages
FROM broods
LEFT JOIN spreads USING (population, brood_year)
LEFT JOIN likeness USING (population)
