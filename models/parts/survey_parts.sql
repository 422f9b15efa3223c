MODEL (
  name steps.survey_parts,
  kind FULL,
  description 'Each surveyed part''s reaches added up, by the one field method that its year takes',
  grain (population, part, year)
);

WITH reaches AS (
  SELECT parts.part, reaches.*, COUNT(DISTINCT COALESCE(reaches.reach, '')) OVER (PARTITION BY parts.population, parts.part, reaches.year) AS visited
  FROM steps.parts AS parts
  JOIN steps.reach_estimates AS reaches ON parts.site IS NULL AND reaches.population = parts.population AND reaches.reach IS NOT DISTINCT FROM parts.reach
  WHERE method IS NOT NULL
), methods AS (
  SELECT
    population, part, year, method, precedence, unit, visited, stream_life,
    -- An area that stops at the first and last visit gets tails of half a stream life.
    @known_sum(amount + CASE WHEN end_counts IS NULL THEN 0 ELSE end_counts * stream_life / 2 END) AS total,
    SQRT(@known_sum(standard_error * standard_error)) AS standard_error,
    @known_sum(length_km) AS length_km,
    COUNT(*) AS reaches
  FROM reaches
  JOIN steps.part_factors USING (population, part, year)
  GROUP BY population, part, year, method, precedence, unit, visited, stream_life
)
SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Name of the part
  year::INT AS year, -- Return year: the year of spawning
  method::TEXT AS method, -- The field method
  unit::TEXT AS unit, -- What amount is in: fish, fish_days, redds or peak_count
  total::DOUBLE AS amount, -- The sum over the reaches; NULL if any has no estimate
  standard_error::DOUBLE AS standard_error, -- Its standard error, where known
  length_km::DOUBLE AS length_km, -- Length of the reaches, if all have one
  reaches::INT AS reaches_surveyed, -- Reaches with a count
  (visited - reaches)::INT AS reaches_passed_over -- Reaches that have only another kind of survey
FROM methods
QUALIFY ROW_NUMBER() OVER (
  PARTITION BY population, part, year ORDER BY total IS NULL OR (unit = 'fish_days' AND stream_life IS NULL), precedence, method
) = 1
