MODEL (
  name checks.cohorts,
  kind FULL,
  description 'Tagged broods that give no rates, or doubtful ones',
  grain (population, year, message)
);

WITH cohorts AS (
  SELECT *, 'the stock "' || stock || '"' AS place FROM core.cohorts
), found AS (
  SELECT CASE WHEN status = 'at_sea' THEN 'info' ELSE 'warning' END AS severity, NULL::TEXT AS population, brood_year AS year,
    place || ' gives no rates for ' || CASE WHEN BOOL_OR(status = 'measured') OVER (PARTITION BY stock, brood_year) THEN 'the first ages of ' ELSE '' END || 'the broods of {years}: ' || CASE status
      WHEN 'at_sea' THEN 'some of their fish are still at sea.'
      WHEN 'no_tags' THEN 'they have no tags.'
      ELSE 'some of their fish are unknown.'
    END AS message
  FROM cohorts QUALIFY status <> 'measured'
  UNION ALL
  SELECT 'warning', NULL, brood_year,
    place || ' has rates of exactly 0 or 1 at age ' || age || ' in the broods of {years}, as few tags give. A population can replace them, with rate_fills.'
  FROM cohorts WHERE ocean_rate IN (0, 1) OR terminal_rate = 1 OR maturation_rate = 0
  UNION ALL
  SELECT 'warning', NULL, brood_year, place || ' has tags for the broods of {years}, which are not used, since indicator_cohorts gives those broods.'
  FROM cohorts SEMI JOIN core.tag_returns USING (stock, brood_year) SEMI JOIN raw.indicator_cohorts USING (stock, brood_year)
  UNION ALL
  SELECT 'info', NULL, given.brood_year, 'the stock "' || given.stock || '" has very few fish at age ' || given.age || ', in the broods of {years}. They count with the nearest age.'
  FROM steps.cohort_fish AS given ANTI JOIN cohorts USING (stock, brood_year, age)
)
SELECT DISTINCT @_finding_columns() FROM found
