MODEL (
  name core.brood_returns,
  kind FULL,
  description 'Each return year''s fish, assigned by age to their brood. Broods from before the first survey are included',
  grain (population, brood_year, age),
  audits (unique_combination_of_columns(columns := (population, brood_year, age)), ages_sum_to_run)
);

SELECT
  runs.population::TEXT AS population, -- Name of the population
  (runs.year - ages.age)::INT AS brood_year, -- Year in which the parents spawned
  ages.age::INT AS age, -- Total age
  (runs.run_size * ages.proportion)::DOUBLE AS recruits, -- Fish of this brood and age, before harvest and predation
  (runs.escapement * ages.proportion)::DOUBLE AS recruits_to_escapement, -- Those of them that reached escapement
  runs.year::INT AS year, -- Return year: the brood year plus the age
  ages.is_imputed::BOOLEAN AS is_imputed -- Whether the return year's ages were not sampled
FROM core.runs AS runs
JOIN core.age_composition AS ages ON ages.population = runs.population AND ages.year = runs.year
WHERE runs.escapement IS NOT NULL
ORDER BY population, brood_year, age
