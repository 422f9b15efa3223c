MODEL (
  name steps.brood_classes,
  kind FULL,
  description 'The brood tables with a row for each brood and age class (such as 1.3), and whether its return year has been tabulated',
  grain (population, brood_year, age, fresh_age)
);

WITH given AS (
  SELECT
    population,
    -- Pink salmon all return at two, so their tables give no ages.
    COALESCE(age, CASE WHEN species = 'pink' AND COUNT(age) OVER (PARTITION BY population) = 0 THEN 2 END) AS total_age,
    brood_year AS brood,
    fresh_age AS fresh,
    recruits AS fish,
    COALESCE(natural_spawners, total_spawners) AS parents
  FROM staging.brood_cells
  LEFT JOIN raw.populations USING (population)
), returned AS (
  SELECT population, brood + total_age AS year FROM given WHERE fish > 0 AND total_age IS NOT NULL
  UNION
  -- A year without natural spawners may truly have had no fish.
  SELECT population, brood FROM given WHERE parents = 0
), records AS (
  -- The years whose returns have been tabulated. Outside them a 0 only holds a place.
  SELECT population, LEAST(first_parents, MIN(year)) AS first_year, MAX(year) AS last_year, GREATEST(last_parents, MAX(year)) AS last_listed
  FROM (SELECT population, MIN(brood) FILTER (WHERE parents >= 0) AS first_parents, MAX(brood) FILTER (WHERE parents >= 0) AS last_parents FROM given GROUP BY population) AS listed
  LEFT JOIN returned USING (population)
  GROUP BY population, first_parents, last_parents
), classes AS (
  SELECT
    given.population,
    total_age AS age,
    fresh AS fresh_age,
    COALESCE(total_age < youngest_age OR total_age > oldest_age, FALSE) AS is_left_out,
    AVG(fish ORDER BY brood) AS mean_fish
  FROM given
  LEFT JOIN raw.populations AS known ON known.population = given.population
  WHERE total_age IS NOT NULL AND fish IS NOT NULL
  GROUP BY given.population, total_age, fresh, is_left_out
), cells AS (
  SELECT
    classes.*,
    broods.brood,
    broods.brood + age AS year,
    first_year,
    last_year,
    last_listed,
    given.fish AS written,
    CASE WHEN is_left_out THEN 0 ELSE mean_fish END AS weight
  FROM classes
  JOIN (SELECT DISTINCT population, brood FROM given) AS broods ON broods.population = classes.population
  JOIN records ON records.population = classes.population
  LEFT JOIN given
    ON given.population = classes.population AND given.brood = broods.brood AND given.total_age = classes.age
    AND given.fresh IS NOT DISTINCT FROM classes.fresh_age
), weighed AS (
  SELECT *, weight / NULLIF(LIST_SUM(LIST_SORT(LIST(weight) OVER (PARTITION BY population, brood))), 0) AS rough_share FROM cells
), tabulated AS (
  -- Spawners must have returned, so a year that has them and no fish at any age has not been tabulated.
  SELECT
    *,
    NOT COALESCE(year BETWEEN first_year AND last_year, FALSE) OR (
      (population, year) NOT IN (SELECT (population, year) FROM returned)
      AND (population, year) IN (SELECT (population, brood) FROM given WHERE parents > 0)
      AND COALESCE(SUM(rough_share::DECIMAL(18, 12)) OVER (PARTITION BY population, year) >= 0.95, FALSE)
    ) AS is_outside_record
  FROM weighed
)
SELECT
  population::TEXT AS population, -- Name of the population
  brood::INT AS brood_year, -- Year in which the parents spawned
  age::INT AS age, -- Total age
  fresh_age::INT AS fresh_age, -- Winters in fresh water, where the table gives them
  year::INT AS year, -- Return year: the year of spawning
  written::DOUBLE AS written, -- The cell as it is written
  CASE WHEN NOT is_outside_record THEN written END::DOUBLE AS fish, -- The same, but NULL for a 0 that only holds a place
  rough_share::DOUBLE AS rough_share, -- This class's mean cell, as a share of the sum of all classes' means
  is_left_out::BOOLEAN AS is_left_out, -- Whether the age is outside the population's youngest_age to oldest_age
  is_outside_record::BOOLEAN AS is_outside_record, -- Whether the return year has not been tabulated
  (year >= last_listed)::BOOLEAN AS is_last_year -- Whether the table has no fish or spawners in any later year
FROM tabulated
