MODEL (
  name staging.brood_ages,
  kind FULL,
  description 'The brood tables with a row for each brood and age class (such as 1.3), whether or not it has returned',
  grain (population, brood_year, age, fresh_age)
);

WITH given AS (
  SELECT
    population,
    -- Pink salmon all return at two, so their tables give no ages.
    COALESCE(
      age,
      fresh_age + salt_age + 1,
      CASE WHEN species = 'pink' AND COUNT(COALESCE(age, salt_age)) OVER (PARTITION BY population) = 0 THEN 2 END
    ) AS total_age,
    COALESCE(brood_year, return_year - total_age) AS brood,
    COALESCE(fresh_age, age - salt_age - 1) AS fresh,
    recruits * COALESCE(fish_per_unit, 1) AS fish,
    COALESCE(spawners, natural_spawners) IS NOT NULL AS has_spawners
  FROM raw.brood_tables
  LEFT JOIN raw.populations USING (population)
), records AS (
  -- The years in which fish were counted. Outside them a 0 only holds a place.
  SELECT
    population,
    MIN(LEAST(CASE WHEN fish > 0 THEN brood + total_age END, CASE WHEN has_spawners THEN brood END)) AS first_year,
    MAX(GREATEST(CASE WHEN fish > 0 THEN brood + total_age END, CASE WHEN has_spawners THEN brood END)) AS last_year
  FROM given
  GROUP BY population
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
    given.fish AS written,
    CASE WHEN given.fish > 0 OR year BETWEEN first_year AND last_year THEN given.fish END AS fish,
    CASE WHEN is_left_out THEN 0 ELSE mean_fish END AS weight
  FROM classes
  JOIN (SELECT DISTINCT population, brood FROM given) AS broods ON broods.population = classes.population
  JOIN records ON records.population = classes.population
  LEFT JOIN given
    ON given.population = classes.population AND given.brood = broods.brood AND given.total_age = classes.age
    AND given.fresh IS NOT DISTINCT FROM classes.fresh_age
), weighed AS (
  SELECT *, weight / NULLIF(LIST_SUM(LIST_SORT(LIST(weight) OVER (PARTITION BY population, brood))), 0) AS rough_share FROM cells
), filled AS (
  -- Tables leave a scarce age blank when none was seen. That is so only if the brood and the year have other ages.
  SELECT
    *,
    COALESCE(
      fish IS NULL AND NOT is_left_out AND rough_share < 0.05 AND year < last_year
      AND COUNT(fish) OVER (PARTITION BY population, brood) > 0 AND COUNT(fish) OVER (PARTITION BY population, year) > 0,
      FALSE
    ) AS is_assumed_zero,
    CASE WHEN is_assumed_zero THEN 0 ELSE fish END AS recruits
  FROM weighed
), whole_broods AS (
  SELECT population, brood, SUM(recruits ORDER BY age, fresh_age) AS total
  FROM filled
  WHERE weight > 0
  GROUP BY population, brood
  HAVING COUNT(recruits) = COUNT(*) AND total > 0
), shares AS (
  SELECT
    filled.population,
    age,
    fresh_age,
    CASE WHEN is_left_out THEN 0 ELSE COALESCE(AVG(recruits / total ORDER BY filled.brood), MAX(rough_share), 0) END AS mean_share
  FROM filled
  LEFT JOIN whole_broods ON whole_broods.population = filled.population AND whole_broods.brood = filled.brood
  GROUP BY filled.population, age, fresh_age, is_left_out
), shared AS (
  SELECT filled.*, mean_share
  FROM filled
  JOIN shares ON shares.population = filled.population AND shares.age = filled.age AND shares.fresh_age IS NOT DISTINCT FROM filled.fresh_age
)
SELECT
  population::TEXT AS population, -- Name of the population
  brood::INT AS brood_year, -- Year in which the parents spawned
  age::INT AS age, -- Total age
  fresh_age::INT AS fresh_age, -- Winters in fresh water, where the table gives them
  year::INT AS year, -- Return year: the brood year plus the age
  recruits::DOUBLE AS recruits, -- Fish of this brood and age class; NULL if unknown or not yet returned
  mean_share::DOUBLE AS mean_share, -- Mean share of this class in the whole broods
  is_left_out::BOOLEAN AS is_left_out, -- Whether the age is outside the population's youngest_age to oldest_age
  is_assumed_zero::BOOLEAN AS is_assumed_zero, -- Whether a blank at a scarce age was taken as 0
  (written IS NOT NULL AND recruits IS NULL)::BOOLEAN AS is_placeholder, -- Whether a 0 was taken as unknown, since no fish were counted that early or that late
  (recruits IS NULL AND year NOT BETWEEN first_year AND last_year)::BOOLEAN AS is_outside_record, -- Whether it is unknown for returning before the table's first year or after its last
  (SUM(CASE WHEN recruits IS NULL THEN 0 ELSE mean_share END::DECIMAL(18, 12)) OVER (PARTITION BY population, year) >= 0.99)::BOOLEAN AS is_whole_year -- Whether the return year has classes that make up 99% of the mean brood, so that they give its run and ages
FROM shared
