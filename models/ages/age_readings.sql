MODEL (
  name steps.age_readings,
  kind FULL,
  description 'The fish of known age by which each population''s scale readings are corrected',
  grain (population, true_age, read_age)
);

WITH given AS (
  SELECT population, true_age, read_age, COALESCE(count, (COUNT(count) OVER (PARTITION BY source_file, source_sheet) = 0)::INT) AS fish
  FROM raw.known_age_readings
  WHERE true_age IS NOT NULL AND read_age IS NOT NULL
), sampled AS (
  SELECT DISTINCT population, CASE WHEN population IN (SELECT population FROM given) THEN population END AS lender FROM raw.age_samples
)
SELECT
  sampled.population::TEXT AS population, -- Name of the population
  true_age::INT AS true_age, -- Total age by a tag
  read_age::INT AS read_age, -- Total age by the scale
  SUM(fish ORDER BY fish)::DOUBLE AS fish -- Fish
FROM sampled
JOIN given ON given.population IS NOT DISTINCT FROM lender
WHERE fish > 0
GROUP BY sampled.population, true_age, read_age
