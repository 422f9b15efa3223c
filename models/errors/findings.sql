MODEL (
  name checks.errors,
  kind FULL,
  description 'Which errors of recruits are known',
  grain (population, year, message)
);

WITH found AS (
  SELECT 'info' AS severity, NULL AS population, NULL AS year,
    'no errors are stated, so recruits have no standard errors. To get them, give standard_error or sample_size beside your estimates, or a cv in default_errors.' AS message
  WHERE NOT EXISTS (SELECT 1 FROM core.recruit_errors) AND EXISTS (SELECT 1 FROM steps.return_errors)
  UNION ALL
  SELECT 'info', population, brood_year, 'the standard errors of the broods of {years} leave out that of ' || REPLACE(source, '_', ' ') || ', which is unknown.'
  FROM core.recruit_errors WHERE standard_error IS NULL
)
SELECT DISTINCT @_finding_columns() FROM found
