MODEL (
  name steps.uncounted_jacks,
  kind FULL,
  description 'Populations whose sites count jacks apart, and whose parts leave them out',
  grain (population)
);

WITH jacks AS (
  SELECT DISTINCT site, species, run FROM core.passage WHERE life_stage = 'jack' AND fish_counted IS NOT NULL
)
SELECT
  parts.population::TEXT AS population -- Name of the population
FROM steps.parts AS parts
JOIN jacks ON jacks.site = parts.site AND jacks.species IS NOT DISTINCT FROM parts.species AND jacks.run IS NOT DISTINCT FROM parts.run
GROUP BY parts.population
HAVING NOT BOOL_OR(parts.life_stage = 'jack')
