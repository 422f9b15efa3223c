MODEL (
  name core.age_composition,
  kind FULL,
  description 'The share of each age in each return year. A year that was not sampled has the mean of those that were',
  grain (population, year, age),
  audits (unique_combination_of_columns(columns := (population, year, age)), proportions_sum_to_one)
);

WITH candidates AS (
  SELECT population, year, age, proportion, sample_size, 'estimate' AS method FROM staging.age_proportions
  QUALIFY MAX(proportion) OVER (PARTITION BY population, year) > 0
  UNION ALL
  SELECT population, year, age, proportion, sample_size, 'field_records' FROM core.sampled_ages
  UNION ALL
  SELECT population, year, age, SUM(recruits ORDER BY fresh_age), NULL, 'brood_table'
  FROM staging.brood_ages
  WHERE is_whole_year AND NOT is_left_out AND recruits > 0
  GROUP BY population, year, age
), chosen AS (
  SELECT *
  FROM candidates
  QUALIFY RANK() OVER (PARTITION BY population, year ORDER BY method = 'brood_table', (method = 'estimate') <> (@prefer = 'estimates')) = 1
), sampled_years AS (
  SELECT population, year, method, SUM(proportion ORDER BY age) AS total, MAX(sample_size) AS sample_size
  FROM chosen
  GROUP BY population, year, method
), ages AS (
  SELECT population, UNNEST(GENERATE_SERIES(MIN(age), MAX(age))) AS age
  FROM chosen
  WHERE proportion > 0
  GROUP BY population
), sampled AS (
  SELECT
    sampled_years.population,
    sampled_years.year,
    ages.age,
    COALESCE(given.proportion, 0) / sampled_years.total AS proportion,
    sampled_years.sample_size,
    sampled_years.total,
    sampled_years.method
  FROM sampled_years
  JOIN ages ON ages.population = sampled_years.population
  LEFT JOIN chosen AS given
    ON given.population = sampled_years.population AND given.year = sampled_years.year AND given.age = ages.age
), means AS (
  SELECT population, age, SUM(proportion ORDER BY year) / COUNT(*) AS proportion
  FROM sampled
  GROUP BY population, age
), years AS (
  SELECT population, year FROM sampled_years
  UNION
  SELECT population, year FROM core.spawners
)
SELECT
  years.population::TEXT AS population, -- Name of the population
  years.year::INT AS year, -- Return year: the year of spawning
  means.age::INT AS age, -- Total age
  COALESCE(sampled.proportion, means.proportion)::DOUBLE AS proportion, -- Share of the year's natural-origin returns
  sampled.sample_size::DOUBLE AS sample_size, -- Fish aged that year, where known
  (sampled.proportion IS NULL)::BOOLEAN AS is_imputed, -- Whether the year was not sampled, and has the mean
  means.proportion::DOUBLE AS mean_proportion, -- Mean share of this age over the population's sampled years
  COALESCE(sampled.method, 'mean')::TEXT AS method, -- Where the year's ages came from: estimate, field_records, brood_table or mean
  CASE WHEN sampled.method <> 'brood_table' THEN sampled.total END::DOUBLE AS given_total -- What the year's proportions summed to before they were rescaled to 1
FROM years
JOIN means ON means.population = years.population
LEFT JOIN sampled ON sampled.population = years.population AND sampled.year = years.year AND sampled.age = means.age
ORDER BY population, year, age
