MODEL (
  name core.brood_table,
  kind FULL,
  description 'The brood table as it is usually printed: a row for each brood, with its spawners and its recruits at each age',
  grain (population, brood_year)
);

WITH by_age AS (
  SELECT population, brood_year, MAP(LIST(age ORDER BY age), LIST(recruits ORDER BY age)) AS fish
  FROM core.brood_returns
  GROUP BY population, brood_year
)
SELECT
  broods.population::TEXT AS population, -- Name of the population
  broods.brood_year::INT AS brood_year, -- Year in which the parents spawned
  parents.total_spawners::DOUBLE AS spawners, -- Spawners of both origins
  MAP_EXTRACT_VALUE(fish, 1)::DOUBLE AS age_1, -- Recruits that returned at age 1; NULL if unknown, not yet returned, or not an age of this population
  MAP_EXTRACT_VALUE(fish, 2)::DOUBLE AS age_2, -- Recruits that returned at age 2; NULL if unknown, not yet returned, or not an age of this population
  MAP_EXTRACT_VALUE(fish, 3)::DOUBLE AS age_3, -- Recruits that returned at age 3; NULL if unknown, not yet returned, or not an age of this population
  MAP_EXTRACT_VALUE(fish, 4)::DOUBLE AS age_4, -- Recruits that returned at age 4; NULL if unknown, not yet returned, or not an age of this population
  MAP_EXTRACT_VALUE(fish, 5)::DOUBLE AS age_5, -- Recruits that returned at age 5; NULL if unknown, not yet returned, or not an age of this population
  MAP_EXTRACT_VALUE(fish, 6)::DOUBLE AS age_6, -- Recruits that returned at age 6; NULL if unknown, not yet returned, or not an age of this population
  MAP_EXTRACT_VALUE(fish, 7)::DOUBLE AS age_7, -- Recruits that returned at age 7; NULL if unknown, not yet returned, or not an age of this population
  MAP_EXTRACT_VALUE(fish, 8)::DOUBLE AS age_8, -- Recruits that returned at age 8; NULL if unknown, not yet returned, or not an age of this population
  MAP_EXTRACT_VALUE(fish, 9)::DOUBLE AS age_9, -- Recruits that returned at age 9; NULL if unknown, not yet returned, or not an age of this population
  broods.recruits::DOUBLE AS recruits, -- Adult offspring before harvest and predation: the known ages over coverage, or a brood table's total
  broods.coverage::DOUBLE AS coverage, -- Share of the mean age composition that is known
  broods.is_usable::BOOLEAN AS is_usable, -- Whether spawners are known by origin and coverage is at least min_brood_coverage
  broods.standard_error::DOUBLE AS standard_error, -- Standard error of recruits, from the errors that are counted; NULL if none is known
  broods.errors_counted::TEXT AS errors_counted -- The sources whose errors are in it
FROM core.recruits AS broods
LEFT JOIN core.spawners AS parents ON parents.population = broods.population AND parents.year = broods.brood_year
LEFT JOIN by_age ON by_age.population = broods.population AND by_age.brood_year = broods.brood_year
ORDER BY population, brood_year
