MODEL (
  name core.age_composition,
  kind FULL,
  description 'The share of each age in each return year. A year that was not sampled has the mean of those that were',
  grain (population, year, age),
  audits (unique_combination_of_columns(columns := (population, year, age)), proportions_sum_to_one)
);

SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age
  proportion::DOUBLE AS proportion, -- Share of the year's natural-origin escapement, and of any catch that has no ages of its own
  sample_size::DOUBLE AS sample_size, -- Fish aged that year, where known
  (method = 'mean')::BOOLEAN AS is_imputed, -- Whether the year was not sampled, and has the mean
  mean_proportion::DOUBLE AS mean_proportion, -- Mean share of this age over the population's sampled years
  method::TEXT AS method, -- Where the year's ages came from: estimate, spawners (given by age), field_records, brood_table, neighbour, species (pink) or mean
  given_total::DOUBLE AS given_total, -- What the year's proportions summed to before they were rescaled to 1
  run_proportion::DOUBLE AS run_proportion -- Share of the year's run. It differs from proportion where harvest has ages of its own
FROM steps.year_ages
JOIN steps.run_ages USING (population, as_of, year, age)
WHERE as_of = 9999 AND (method <> 'mean' OR (population, year) IN (SELECT (population, year) FROM core.spawners))
ORDER BY population, year, age
