MODEL (
  name steps.read_ages,
  kind FULL,
  description 'Each year''s weighted age proportions as the scales were read, with their sampling errors',
  grain (population, year, age)
);

WITH cells AS (
  SELECT *, age BETWEEN youngest_age AND oldest_age AS is_kept, DENSE_RANK() OVER (PARTITION BY population, year ORDER BY stratum, sex, length_class) AS cell
  FROM steps.age_cells
), classes AS (
  SELECT population, year, cell, SUM(fish ORDER BY age) AS aged, SUM(fish * is_kept::INT ORDER BY age) / aged AS kept, aged * MAX(weight) AS size
  FROM cells
  GROUP BY population, year, cell
), years AS (
  SELECT population, year, SUM(size ORDER BY cell) AS whole, SUM(size * kept ORDER BY cell) AS total FROM classes GROUP BY population, year HAVING total > 0
), ages AS (
  SELECT
    population, year, age, is_kept, youngest_age, oldest_age, whole, total,
    SUM(fish ORDER BY cell) AS sampled,
    SUM(fish * weight ORDER BY cell) / total AS p,
    SUM(tagged * weight ORDER BY cell) / total AS known
  FROM cells
  JOIN years USING (population, year)
  GROUP BY population, year, age, is_kept, youngest_age, oldest_age, whole, total
), measured AS (
  SELECT population, year, SUM(fish ORDER BY sex, length_class) AS measured FROM steps.age_classes WHERE sex IS NOT NULL OR length_class IS NOT NULL GROUP BY population, year
), terms AS (
  -- Quinn and Deriso's variance, of shares of the ages that are kept. A class with one aged fish takes the year's scatter.
  SELECT
    ages.*,
    cell,
    COALESCE(fish, 0) / aged AS q,
    POW(q - p * kept, 2) AS between_classes,
    CASE WHEN aged > 1 THEN (q * POW(1 - p, 2) + (kept - q) * p * p - between_classes) / (aged - 1) ELSE kept * p * (1 - p) END AS within_class,
    POW(size / total, 2) * within_class + COALESCE(size * whole / POW(total, 2) * between_classes / measured, 0) AS variance
  FROM ages
  JOIN classes USING (population, year)
  LEFT JOIN (SELECT population, year, cell, age, fish FROM cells) AS own USING (population, year, cell, age)
  LEFT JOIN measured USING (population, year)
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age
  sampled::DOUBLE AS fish, -- Fish of this age in the sample
  p::DOUBLE AS proportion, -- Share of this age, where the ages that are kept add up to 1
  known::DOUBLE AS known_proportion, -- The part of it whose age a tag gives
  CASE WHEN is_kept THEN SQRT(GREATEST(SUM(variance ORDER BY cell), 0)) END::DOUBLE AS standard_error, -- Standard error of proportion
  is_kept::BOOLEAN AS is_kept, -- Whether the age is among the year's ages
  youngest_age::INT AS youngest_age, -- Younger fish are left out of the year's ages
  oldest_age::INT AS oldest_age -- Older fish are left out too
FROM terms
GROUP BY population, year, age, sampled, p, known, is_kept, youngest_age, oldest_age
