MODEL (
  name steps.measured_ages,
  kind FULL,
  description 'The ages of each year that has any, from its best source',
  grain (population, year, age),
  audits (proportions_sum_to_one)
);

WITH by_age AS (
  -- Spawners that are given by age show the ages of the escapement, and a run that is given by age stands in for them.
  SELECT
    given.population, given.year, given.part, given.age,
    COALESCE(split.natural_spawners, split.total_spawners) + COALESCE(given.broodstock_removed, 0) AS escapement,
    CASE WHEN COUNT(escapement) OVER same_year > 0 THEN escapement ELSE given.run_size END AS fish
  FROM staging.estimates AS given
  LEFT JOIN steps.origins AS split
    ON split.population = given.population AND split.year = given.year AND split.part IS NOT DISTINCT FROM given.part AND split.age = given.age
  WHERE given.age IS NOT NULL AND (split.age IS NOT NULL OR given.run_size IS NOT NULL)
  WINDOW same_year AS (PARTITION BY given.population, given.year)
  QUALIFY given.part IS NULL OR NOT BOOL_OR(given.part IS NULL) OVER same_year
), candidates AS (
  SELECT given.*, 'estimate' AS method, 'estimate' AS source, SUM(proportion::DECIMAL(18, 15)) OVER (PARTITION BY population, year) AS given_total
  FROM staging.age_proportions AS given
  QUALIFY NOT (age <= 2 AND (population, year) IN (SELECT (population, year) FROM steps.adult_years))
  UNION ALL BY NAME
  SELECT population, year, age, @_known_sum(fish) AS proportion, 'spawners' AS method, 'estimate_parts' AS source FROM by_age GROUP BY population, year, age
  UNION ALL BY NAME
  SELECT population, year, age, proportion, sample_size, 'field_records' AS method, 'field_records' AS source, 1 AS given_total FROM core.sampled_ages
  UNION ALL BY NAME
  -- A brood table's ages are those of the run, and not of the escapement, so they come last.
  SELECT population, year, age, SUM(recruits ORDER BY fresh_age) AS proportion, 'brood_table' AS method
  FROM steps.brood_ages
  WHERE is_whole_year AND NOT is_left_out AND recruits > 0
  GROUP BY population, year, age
), chosen AS (
  SELECT population, year, method, @_known_sum(proportion) AS total, MAX(sample_size) AS sample_size, MAX(given_total) AS given_total, MAX(precedence) AS precedence
  FROM candidates
  LEFT JOIN steps.source_order USING (source)
  GROUP BY population, year, method
  HAVING total > 0
  QUALIFY ROW_NUMBER() OVER (PARTITION BY population, year ORDER BY MAX(precedence) NULLS LAST) = 1
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age
  (proportion / total)::DOUBLE AS proportion, -- Share of the year's natural-origin escapement
  chosen.sample_size::DOUBLE AS sample_size, -- Fish aged that year, where known
  method::TEXT AS method, -- estimate, spawners, field_records or brood_table
  chosen.given_total::DOUBLE AS given_total -- What the year's proportions summed to before they were rescaled to 1
FROM candidates
JOIN chosen USING (population, year, method)
