MODEL (
  name steps.hatchery_counts,
  kind FULL,
  description 'Hatchery spawners that are known by themselves. They are a share of whichever source gives the total',
  grain (population, year)
);

WITH alone AS (
  -- The coarsest rows that give them are taken: for the whole, or else for its parts or ages.
  SELECT *, 2 * (part IS NOT NULL)::INT + (age IS NOT NULL)::INT AS detail
  FROM staging.estimates
  WINDOW same_detail AS (PARTITION BY population, year, part IS NULL, age IS NULL)
  QUALIFY COUNT(hatchery_spawners) OVER same_detail > 0 AND COUNT(COALESCE(natural_spawners, total_spawners)) OVER same_detail = 0
), counts AS (
  SELECT population, year, @_known_sum(hatchery_spawners) AS fish, NULL::DOUBLE AS variance, 'estimate' AS source
  FROM (SELECT * FROM alone QUALIFY detail = MIN(detail) OVER (PARTITION BY population, year)) AS coarsest
  GROUP BY population, year
  UNION ALL
  SELECT population, year, @_known_sum(fish), @_known_sum(standard_error * standard_error), 'tags'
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
