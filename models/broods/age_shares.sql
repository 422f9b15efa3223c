MODEL (
  name steps.age_shares,
  kind FULL,
  description 'The mean share of each age in the runs of the sampled years. A brood''s coverage is measured by these',
  grain (population, as_of, age)
);

SELECT
  population::TEXT AS population, -- Name of the population
  as_of::INT AS as_of, -- Last year whose data are used: 9999 for all, or a hindcast's origin
  age::INT AS age, -- Total age
  (SUM(run_proportion ORDER BY year) / COUNT(*))::DOUBLE AS mean_share, -- Mean share of the run
  MAX(mean_proportion)::DOUBLE AS escapement_share -- Mean share of the escapement
FROM steps.year_ages
JOIN steps.run_ages USING (population, as_of, year, age)
WHERE method <> 'mean'
GROUP BY population, as_of, age
