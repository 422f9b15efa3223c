MODEL (
  name steps.age_classes,
  kind FULL,
  description 'Each class of sex and length, and its share of the year''s fish. A year that is not weighted by them has one class',
  grain (population, year, sex, length_class)
);

WITH classes AS (
  SELECT
    population, year, sex, length_class,
    SUM(fish) AS fish,
    SUM(CASE WHEN age IS NOT NULL THEN fish END) AS aged,
    MAX(female_fraction) AS females
  FROM steps.classed_samples
  GROUP BY population, year, sex, length_class
), neighbours AS (
  SELECT
    *,
    MAX(CASE WHEN aged > 0 THEN length_class END) OVER (same_sex ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) AS shorter,
    MIN(CASE WHEN aged > 0 THEN length_class END) OVER (same_sex ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING) AS longer
  FROM classes
  WINDOW same_sex AS (PARTITION BY population, year, sex ORDER BY length_class)
), merged AS (
  -- A class with no aged fish joins the nearest that has one, or is halved between two that are as near.
  SELECT
    *,
    CASE WHEN longer IS NULL THEN 1 WHEN shorter IS NULL THEN 0 ELSE (1 + SIGN(ROUND(longer + shorter - 2 * length_class, 6))) / 2 END AS downward,
    UNNEST([shorter, longer]) AS home,
    UNNEST([downward, 1 - downward]) AS portion
  FROM neighbours
), summed AS (
  SELECT
    population, year, sex, home, females,
    SUM((fish * portion)::DECIMAL(18, 6)) AS fish,
    SUM(CASE WHEN aged IS NULL THEN fish * portion ELSE 0 END::DECIMAL(18, 6)) AS borrowed,
    MAX(aged) AS aged
  FROM merged
  WHERE portion > 0
  GROUP BY population, year, sex, home, females
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  sex::TEXT AS sex, -- female or male; NULL unless the year is weighted by sex
  home::DOUBLE AS length_class, -- Least length of the class; NULL unless the year has an age-length key
  fish::DOUBLE AS fish, -- Fish in the class, aged or not
  aged::DOUBLE AS aged, -- Those of them that were aged
  borrowed::DOUBLE AS merged, -- Those of them that came from classes with no aged fish
  COALESCE(
    CASE WHEN sex = 'female' THEN females ELSE 1 - females END * fish::DOUBLE / (SUM(fish) OVER (PARTITION BY population, year, sex))::DOUBLE,
    fish::DOUBLE / (SUM(fish) OVER (PARTITION BY population, year))::DOUBLE
  )::DOUBLE AS share -- The class's share of the year's fish
FROM summed
