MODEL (
  name steps.part_cells,
  kind FULL,
  description 'Every stream or reach of a population in every year that has any. Empty unless fill_missing_parts is set',
  grain (population, source, part, reach, year)
);

WITH parts AS (
  SELECT population, source, part, year, @_known_sum(natural_spawners) AS wild, @_known_sum(total_spawners) AS total
  FROM steps.origins
  WHERE @fill_missing_parts AND part IS NOT NULL AND NOT is_repeat
  GROUP BY population, source, part, year
), reaches AS (
  -- Reaches are filled one by one only where they are surely other water, and no length stands in for those missed.
  SELECT population, 'field_records' AS source, part, year, reach, reaches.share
  FROM steps.part_reaches AS reaches
  JOIN steps.part_factors USING (population, part, year)
  WHERE @fill_missing_parts AND is_used
  QUALIFY BOOL_AND(reach IS NOT NULL AND habitat_km IS NULL) OVER same_part AND MIN(unit) OVER same_part = MAX(unit) OVER same_part
  WINDOW same_part AS (PARTITION BY population, part)
), counted AS (
  SELECT
    population, source, part, reach, year,
    COUNT(total) OVER same_source >= COUNT(wild) OVER same_source AS is_total,
    CASE WHEN is_total THEN total ELSE wild END * COALESCE(reaches.share, 1) AS fish,
    CASE WHEN is_total THEN wild / NULLIF(total, 0) ELSE 1 END AS natural_share,
    COALESCE(wild, total) IS NOT NULL AS is_counted
  FROM parts
  LEFT JOIN reaches USING (population, source, part, year)
  WINDOW same_source AS (PARTITION BY population, source)
), streams AS (
  SELECT population, source, part, reach, is_total, AVG(natural_share ORDER BY year) AS usual_share
  FROM counted
  GROUP BY population, source, part, reach, is_total
  -- A year with no reach at all is not a reach of its own.
  QUALIFY reach IS NOT NULL OR COUNT(reach) OVER (PARTITION BY population, source, part) = 0
), years AS (
  SELECT DISTINCT population, source, year, year % COALESCE(lines, 1) AS line
  FROM counted
  LEFT JOIN steps.lines USING (population)
  WHERE is_counted AND year % 2 IS DISTINCT FROM empty_line
), cells AS (
  SELECT streams.*, years.year, line, fish, is_counted, MAX(natural_share) OVER (PARTITION BY streams.population, streams.source, streams.part, years.year) AS own_share
  FROM streams
  JOIN years ON years.population = streams.population AND years.source = streams.source
  LEFT JOIN counted
    ON counted.population = streams.population AND counted.source = streams.source AND counted.part = streams.part
    AND counted.reach IS NOT DISTINCT FROM streams.reach AND counted.year = years.year
)
SELECT
  population::TEXT AS population, -- Name of the population
  source::TEXT AS source, -- estimate_parts or field_records
  part::TEXT AS part, -- Name of the part
  reach::TEXT AS reach, -- Survey reach; NULL for the whole part
  year::INT AS year, -- Return year: the year of spawning
  line::INT AS line, -- Lines that never interbreed are filled apart: 0 for even years and 1 for odd, or 0 for all
  fish::DOUBLE AS fish, -- Spawners
  is_total::BOOLEAN AS is_total, -- Whether those are of both origins, or else natural, for want of totals
  (is_counted IS NOT TRUE)::BOOLEAN AS is_missed, -- Whether nothing is known of them
  COALESCE(own_share, usual_share)::DOUBLE AS natural_share -- Natural share of the part's fish in the year, or else its mean
FROM cells
