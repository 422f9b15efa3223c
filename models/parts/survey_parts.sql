MODEL (
  name steps.survey_parts,
  kind FULL,
  description 'Each surveyed part''s reaches added up, by the one kind of survey that its year takes',
  grain (population, part, year)
);

WITH reaches AS (
  SELECT *, COUNT(DISTINCT COALESCE(reach, '')) OVER (PARTITION BY population, part, year) AS visited FROM steps.part_reaches
)
SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Name of the part
  year::INT AS year, -- Return year: the year of spawning
  STRING_AGG(DISTINCT method, ' and ' ORDER BY method)::TEXT AS method, -- The field method, or each of those of its reaches
  unit::TEXT AS unit, -- What amount is in: fish, carcasses, fish_days, redds or peak_count
  @_known_sum(amount)::DOUBLE AS amount, -- The sum over the reaches; NULL if any has no estimate
  SQRT(@_known_sum(standard_error * standard_error))::DOUBLE AS standard_error, -- Its standard error, where known
  @_known_sum(length_km)::DOUBLE AS length_km, -- Length of the reaches, if all have one
  COUNT(*)::INT AS reaches_surveyed, -- Reaches with a count
  (visited - COUNT(*))::INT AS reaches_passed_over -- Reaches that have only another kind of survey
FROM reaches
WHERE is_used
GROUP BY population, part, year, unit, visited
