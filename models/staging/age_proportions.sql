MODEL (
  name staging.age_proportions,
  kind FULL,
  description 'The age proportions that were given, with one row per age and not yet rescaled',
  grain (population, year, age)
);

WITH wide AS (
  SELECT
    population,
    year,
    UNNEST([1, 2, 3, 4, 5, 6, 7, 8, 9]) AS age,
    UNNEST([age_1, age_2, age_3, age_4, age_5, age_6, age_7, age_8, age_9]) AS proportion,
    sample_size
  FROM raw.age_composition
), both_forms AS (
  SELECT population, year, age, proportion, sample_size FROM wide
  UNION ALL
  SELECT population, year, age, proportion, sample_size FROM raw.age_composition
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age
  proportion::DOUBLE AS proportion, -- Share of the year's returns, as given
  sample_size::DOUBLE AS sample_size -- Fish aged that year
FROM both_forms
WHERE proportion IS NOT NULL
