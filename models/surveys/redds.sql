MODEL (
  name core.redds,
  kind FULL,
  description 'Redds in each year that has survey rows, before any expansion',
  grain (population, year)
);

SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  SUM(redds ORDER BY reach)::DOUBLE AS redds, -- Distinct redds. 0 is surveyed with none found, and NULL is not surveyed
  COUNT(redds)::INT AS reaches_surveyed, -- Reaches with a redd count
  SUM(CASE WHEN redds IS NOT NULL THEN length_km END ORDER BY reach)::DOUBLE AS length_km -- Their length, where given
FROM steps.reach_counts
GROUP BY population, year
ORDER BY population, year
