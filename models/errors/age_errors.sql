MODEL (
  name steps.age_errors,
  kind FULL,
  description 'The error of each age''s share: that of its sample or, where it is borrowed, the spread between years',
  grain (population, year, age)
);

WITH ages AS (
  SELECT *, method IN ('mean', 'neighbour') AS is_borrowed FROM steps.year_ages WHERE as_of = 9999
), spreads AS (
  SELECT population, age, NULLIF(ROUND(STDDEV_SAMP(proportion ORDER BY year), 12), 0) * SQRT(1 + 1 / COUNT(*)) AS spread, MAX(mean_proportion) AS mean
  FROM ages
  WHERE method <> 'mean'
  GROUP BY population, age
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age
  is_borrowed::BOOLEAN AS is_borrowed, -- Whether the ages are the mean of other years', or a neighbour's
  CASE WHEN is_borrowed THEN spread WHEN method = 'field_records' THEN COALESCE(sampled.standard_error, CASE WHEN ages.proportion = 0 THEN 0 END) ELSE SQRT(ages.proportion * (1 - ages.proportion) / CASE WHEN size > 0 THEN GREATEST(size - 1, 1) END) END::DOUBLE AS standard_error -- Standard error of the share; NULL if unknown
FROM (SELECT ages.*, COALESCE(sample_size, age_sample_size) AS size FROM ages LEFT JOIN raw.populations USING (population)) AS ages
JOIN spreads USING (population, age)
LEFT JOIN core.sampled_ages AS sampled USING (population, year, age)
WHERE mean > 0 AND mean < 1
