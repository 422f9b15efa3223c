MODEL (
  name steps.hatchery_counts,
  kind FULL,
  description 'Hatchery spawners that are known by themselves. They are a share of whichever source gives the total',
  grain (population, year)
);

WITH counts AS (
  SELECT population, year, hatchery_spawners AS fish, NULL::DOUBLE AS variance, 'estimate' AS source
  FROM staging.estimates
  WHERE part IS NULL AND age IS NULL AND COALESCE(natural_spawners, total_spawners) IS NULL
  UNION ALL
  SELECT population, year, @known_sum(fish), @known_sum(standard_error * standard_error), 'tags'
  FROM core.tag_returns
  WHERE population IS NOT NULL
  GROUP BY population, year
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  fish::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners; NULL if a tag can't be expanded
  SQRT(variance)::DOUBLE AS standard_error, -- Their standard error, where known
  source::TEXT AS source -- estimate or tags
FROM counts
WHERE fish IS NOT NULL OR source = 'tags'
QUALIFY ROW_NUMBER() OVER (PARTITION BY population, year ORDER BY source) = 1
