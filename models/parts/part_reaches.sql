MODEL (
  name steps.part_reaches,
  kind FULL,
  description 'The estimates of each surveyed part''s reaches, and which kind of survey its year takes',
  grain (population, part, year, reach, method)
);

WITH reaches AS (
  SELECT
    parts.part, reaches.*,
    -- An area that stops at the first and last visit gets tails of half a stream life.
    amount + CASE WHEN end_counts IS NULL THEN 0 ELSE end_counts * stream_life / 2 END AS whole,
    unit = 'fish_days' AND stream_life IS NULL AS lacks_factor
  FROM steps.parts AS parts
  JOIN steps.reach_estimates AS reaches ON parts.site IS NULL AND reaches.population = parts.population AND reaches.reach IS NOT DISTINCT FROM parts.reach
  JOIN steps.part_factors AS factors ON factors.population = parts.population AND factors.part = parts.part AND factors.year = reaches.year
  WHERE method IS NOT NULL
), kinds AS (
  SELECT population, part, year, precedence, @_known_sum(whole) AS total, COUNT(*) AS reach_count,
    ROW_NUMBER() OVER (PARTITION BY population, part, year ORDER BY total IS NULL OR BOOL_OR(lacks_factor), precedence) = 1 AS is_used
  FROM reaches
  GROUP BY population, part, year, precedence
)
SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Name of the part
  year::INT AS year, -- Return year: the year of spawning
  reach::TEXT AS reach, -- Survey reach
  method::TEXT AS method, -- The field method
  unit::TEXT AS unit, -- What amount is in
  whole::DOUBLE AS amount, -- The estimate, with any tails; NULL if the records give none
  standard_error::DOUBLE AS standard_error, -- Its standard error, where known
  length_km::DOUBLE AS length_km, -- Length surveyed
  CASE WHEN total = 0 THEN 1 / reach_count ELSE whole / total END::DOUBLE AS share, -- The reach's share of the part's amount in that unit
  is_used::BOOLEAN AS is_used -- Whether this is the first kind of survey that gives the part an estimate
FROM reaches
JOIN kinds USING (population, part, year, precedence)
