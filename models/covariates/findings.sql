MODEL (
  name checks.covariates,
  kind FULL,
  description 'Gaps in covariates',
  grain (population, year, message)
);

WITH found AS (
  -- A long gauge record has gaps decades before any fish were counted, which matter to no analysis.
  SELECT CASE WHEN year NOT BETWEEN (SELECT MIN(year) FROM core.spawners) AND (SELECT MAX(year) FROM core.spawners) THEN 'info' ELSE 'warning' END AS severity,
    NULL AS population, year, 'covariate ' || covariate || ' is NULL for {years}: too many days of its window are missing.' AS message
  FROM core.covariates WHERE value IS NULL AND missing_share IS NOT NULL
  UNION ALL
  SELECT 'info', NULL, year, 'covariate ' || covariate || ' lacks some days of its window for {years}.'
  FROM core.covariates WHERE value IS NOT NULL AND missing_share > 0
)
SELECT DISTINCT @_finding_columns() FROM found
