MODEL (
  name steps.brood_ages,
  kind FULL,
  description 'The brood tables with a row for each brood and age class (such as 1.3), whether or not it has returned',
  grain (population, brood_year, age, fresh_age)
);

WITH filled AS (
  -- Tables leave a scarce age blank when none was seen. That is so only if the brood and the year have other ages.
  SELECT
    *,
    COALESCE(
      fish IS NULL AND NOT is_left_out AND rough_share < 0.05 AND NOT is_last_year
      AND COUNT(fish) OVER (PARTITION BY population, brood_year) > 0 AND COUNT(fish) OVER (PARTITION BY population, year) > 0,
      FALSE
    ) AS is_assumed_zero,
    CASE WHEN is_assumed_zero THEN 0 ELSE fish END AS recruits
  FROM steps.brood_classes
), whole_broods AS (
  SELECT population, brood_year, SUM(recruits ORDER BY age, fresh_age) AS total
  FROM filled
  WHERE rough_share > 0
  GROUP BY population, brood_year
  HAVING COUNT(recruits) = COUNT(*) AND total > 0
), shares AS (
  SELECT
    filled.population,
    age,
    fresh_age,
    CASE WHEN is_left_out THEN 0 ELSE COALESCE(AVG(recruits / total ORDER BY filled.brood_year), MAX(rough_share), 0) END AS mean_share
  FROM filled
  LEFT JOIN whole_broods ON whole_broods.population = filled.population AND whole_broods.brood_year = filled.brood_year
  GROUP BY filled.population, age, fresh_age, is_left_out
), shared AS (
  SELECT filled.*, mean_share
  FROM filled
  JOIN shares ON shares.population = filled.population AND shares.age = filled.age AND shares.fresh_age IS NOT DISTINCT FROM filled.fresh_age
)
SELECT
  population::TEXT AS population, -- Name of the population
  brood_year::INT AS brood_year, -- Year in which the parents spawned
  age::INT AS age, -- Total age
  fresh_age::INT AS fresh_age, -- Winters in fresh water, where the table gives them
  year::INT AS year, -- Return year: the brood year plus the age
  recruits::DOUBLE AS recruits, -- Fish of this brood and age class; NULL if unknown or not yet returned
  mean_share::DOUBLE AS mean_share, -- Mean share of this class in the whole broods
  is_left_out::BOOLEAN AS is_left_out, -- Whether the age is outside the population's youngest_age to oldest_age
  is_assumed_zero::BOOLEAN AS is_assumed_zero, -- Whether a blank at a scarce age was taken as 0
  (written IS NOT NULL AND recruits IS NULL)::BOOLEAN AS is_placeholder, -- Whether a 0 was taken as unknown, since its year has not been tabulated
  (recruits IS NULL AND is_outside_record)::BOOLEAN AS is_outside_record, -- Whether it is unknown for returning in a year that the table has not tabulated
  (SUM(CASE WHEN recruits IS NULL THEN 0 ELSE mean_share END::DECIMAL(18, 12)) OVER (PARTITION BY population, year) >= 0.99)::BOOLEAN AS is_whole_year -- Whether the return year has classes that make up 99% of the mean brood, so that they give its run and ages
FROM shared
