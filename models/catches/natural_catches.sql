MODEL (
  name steps.natural_catches,
  kind FULL,
  description 'The terms that add up to each year''s natural_catch in spawner_estimates',
  grain (population, year, part, fishery, age)
);

WITH stated AS (
  -- A figure for the whole wins over its pieces: first over all parts and fisheries, then over the ages of each.
  SELECT *
  FROM staging.natural_catches
  QUALIFY COUNT(fish) OVER (PARTITION BY population, part, fishery, age IS NULL) > 0 AND CASE
    WHEN BOOL_OR(fish IS NOT NULL AND COALESCE(part, fishery, age::TEXT) IS NULL) OVER same_year THEN COALESCE(part, fishery, age::TEXT) IS NULL
    WHEN BOOL_OR(fish IS NOT NULL AND COALESCE(part, fishery) IS NULL) OVER same_year THEN COALESCE(part, fishery) IS NULL AND age IS NOT NULL
    WHEN BOOL_OR(fish IS NOT NULL AND age IS NULL) OVER same_term THEN age IS NULL
    WHEN BOOL_OR(fish IS NOT NULL) OVER same_term THEN age IS NOT NULL
    ELSE COALESCE(part, fishery) IS NOT NULL OR COUNT(fish) OVER same_year = 0
  END
  WINDOW same_year AS (PARTITION BY population, year), same_term AS (PARTITION BY population, year, part, fishery)
), given AS (
  -- So does a fishery's figure for all parts, and then a part's for all fisheries.
  SELECT * FROM stated
  QUALIFY NOT (part IS NOT NULL AND fishery IS NOT NULL AND (
    BOOL_OR(fish IS NOT NULL AND part IS NULL) OVER (PARTITION BY population, year, fishery)
    OR BOOL_OR(fish IS NOT NULL AND fishery IS NULL) OVER (PARTITION BY population, year, part)
  ))
), fished_parts AS (
  -- A part that has spawners is there in every year, so without a row its catch is unknown. A fishery may have been closed.
  SELECT DISTINCT population, part FROM given SEMI JOIN steps.ledger USING (population, part) WHERE fish IS NOT NULL
), absent AS (
  SELECT population, part, year
  FROM fished_parts
  JOIN (SELECT DISTINCT population, year FROM given WHERE part IS NOT NULL) AS years USING (population)
  ANTI JOIN given USING (population, part, year)
), terms AS (
  SELECT * FROM given UNION ALL BY NAME SELECT * FROM absent
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  part::TEXT AS part, -- Name of the part; NULL for the whole population
  fishery::TEXT AS fishery, -- Name of the fishery, where given
  age::INT AS age, -- Total age; NULL for all ages
  fish::DOUBLE AS fish -- Natural-origin fish caught; NULL if unknown
FROM terms
