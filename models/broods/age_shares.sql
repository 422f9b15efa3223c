MODEL (
  name steps.age_shares,
  kind FULL,
  description 'The mean share of each age in the runs of the sampled years. A brood''s coverage is measured by these',
  grain (population, as_of, age)
);

WITH shares AS (
  -- The run's ages differ from the escapement's only where harvest has ages of its own.
  SELECT population, as_of, year, age, ages.proportion, ages.mean_proportion, COALESCE(cells.run_size / NULLIF(runs.run_size, 0), ages.proportion) AS share
  FROM steps.year_ages AS ages
  LEFT JOIN steps.age_runs AS cells USING (population, as_of, year, age)
  LEFT JOIN steps.year_runs AS runs USING (population, as_of, year)
  WHERE method <> 'mean'
)
SELECT
  population::TEXT AS population, -- Name of the population
  as_of::INT AS as_of, -- Last year whose data are used: 9999 for all, or a hindcast's origin
  age::INT AS age, -- Total age
  CASE WHEN MAX(ABS(share - proportion)) < 1e-8 THEN MAX(mean_proportion) ELSE SUM(share ORDER BY year) / COUNT(*) END::DOUBLE AS mean_share, -- Mean share of the run
  MAX(mean_proportion)::DOUBLE AS escapement_share -- Mean share of the escapement
FROM shares
GROUP BY population, as_of, age
