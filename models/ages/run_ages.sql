MODEL (
  name steps.run_ages,
  kind FULL,
  description 'The share of each age in each year''s run',
  grain (population, as_of, year, age)
);

WITH shares AS (
  SELECT population, as_of, year, age, ages.proportion, cells.run_size / NULLIF(runs.run_size, 0) AS share
  FROM steps.year_ages AS ages
  LEFT JOIN steps.age_runs AS cells USING (population, as_of, year, age)
  LEFT JOIN steps.year_runs AS runs USING (population, as_of, year)
)
SELECT
  population::TEXT AS population, -- Name of the population
  as_of::INT AS as_of, -- Last year whose data are used: 9999 for all, or a hindcast's origin
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age
  CASE WHEN ABS(share - proportion) > 1e-8 THEN share ELSE proportion END::DOUBLE AS run_proportion -- Share of the run or, where that is unknown, of the escapement
FROM shares
