MODEL (
  name checks.origin,
  kind FULL,
  description 'Origin that is unknown, assumed or borrowed',
  grain (population, year, message)
);

WITH spawners AS (
  SELECT * FROM core.spawners SEMI JOIN (SELECT * FROM steps.spans WHERE NOT is_empty_line) AS runs USING (population, year)
), found AS (
  SELECT 'warning' AS severity, population, year,
    'the split into natural and hatchery spawners is unknown in {years}, so those broods are not usable. Give it if you can.' AS message
  FROM spawners
  WHERE COALESCE(natural_spawners, total_spawners) IS NOT NULL AND natural_spawners + hatchery_spawners IS NULL
  UNION ALL
  SELECT 'warning', population, year,
    'nothing says how many spawners are hatchery fish, so none are taken to be. Give hatchery_spawners, natural_fraction or (for field records) marked_fraction to confirm.'
  FROM spawners WHERE is_origin_assumed
  UNION ALL
  SELECT 'info', population, year, 'its spawners of {years} come from ' || source || ', and are split by origin as those of ' || origin_from || ' are.'
  FROM steps.sources WHERE precedence = 1 AND origin_from IS NOT NULL AND natural_spawners IS NOT NULL
  UNION ALL
  SELECT 'warning', population, year, 'the hatchery spawners of {years} are more than all of the spawners. Check both.'
  FROM steps.hatchery_counts AS given
  JOIN spawners AS used USING (population, year)
  WHERE given.hatchery_spawners > 1 + 1.01 * used.total_spawners
)
SELECT DISTINCT @_finding_columns() FROM found
