MODEL (
  name checks.links,
  kind FULL,
  description 'Parts that fit no records, and records that fit no part or several',
  grain (population, year, message)
);

WITH found AS (
  SELECT 'error' AS severity, population, NULL::INT AS year,
    'no count or survey fits part "' || part || '". Check its site, species, run and reach in population_parts and populations.' AS message
  FROM steps.parts WHERE NOT has_records
  UNION ALL
  SELECT 'error', population, NULL, site || ' counts several species. Say which one in populations or population_parts.'
  FROM steps.parts WHERE site IS NOT NULL GROUP BY population, site HAVING COUNT(DISTINCT species) > 1
  UNION ALL
  SELECT 'error', population, NULL, 'two rows of population_parts take the same fish at ' || site || '. Give each its species and run.'
  FROM steps.parts WHERE site IS NOT NULL AND has_records GROUP BY population, site, species, run, life_stage HAVING COUNT(*) > 1
  UNION ALL
  SELECT 'warning', population, NULL, 'another population takes the same fish at ' || site || ', so they count in both.'
  FROM steps.parts WHERE site IS NOT NULL AND has_records
  QUALIFY COUNT(DISTINCT population) OVER (PARTITION BY site, species, run, life_stage) > 1
  UNION ALL
  SELECT 'warning', population, NULL,
    'it takes fish at ' || site || ' that were counted without a species or run, as well as those with one. Check that they all belong to it.'
  FROM steps.parts WHERE site IS NOT NULL AND has_records GROUP BY population, site
  HAVING COUNT(run) BETWEEN 1 AND COUNT(*) - 1 OR COUNT(species) BETWEEN 1 AND COUNT(*) - 1
  UNION ALL
  SELECT 'warning', counts.population, NULL,
    'surveys of ' || COALESCE('reach ' || counts.reach, 'no named reach') || ' belong to no part, and add no spawners. List them in population_parts if they should.'
  FROM steps.reach_estimates AS counts
  LEFT JOIN steps.parts AS listed
    ON listed.population = counts.population AND listed.site IS NULL AND listed.reach IS NOT DISTINCT FROM counts.reach
  WHERE listed.population IS NULL
)
SELECT DISTINCT @_finding_columns() FROM found
