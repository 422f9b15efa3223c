MODEL (
  name checks.tags,
  kind FULL,
  description 'Recoveries that can''t be expanded, or that count for less than they should',
  grain (population, year, message)
);

WITH found AS (
  SELECT 'warning' AS severity, NULL::TEXT AS population, year,
    'recoveries of the stock "' || stock || '" in "' || fishery || '" can''t be expanded in {years}, so those ages of their broods are unknown. Give estimated_number, or sampled_catch and examined, and their release''s cwt_1st_mark_count.' AS message
  FROM core.tag_returns WHERE fish IS NULL
  UNION ALL
  SELECT 'warning', NULL, NULL,
    'tags give the landed catch alone, so deaths and harvest rates are low. Give each fishery''s incidental_rate in tag_fisheries: 0 if it has none.'
  FROM steps.tag_fisheries WHERE stage IN ('ocean', 'terminal') AND incidental_rate IS NULL
  UNION ALL
  SELECT 'info', NULL, NULL, 'tag fishery ' || code || ' is read as "' || fishery || '", at the stage ' || stage || '. tag_fisheries changes that.'
  FROM steps.tag_fisheries
  UNION ALL
  SELECT 'info', NULL, run_year, 'recoveries without a tag code in {years} count for nothing.' FROM raw.tag_recoveries WHERE tag_code IS NULL
  UNION ALL
  SELECT 'info', NULL, year, 'tags from the spawning grounds of {years} name no population, so they give no hatchery share.'
  FROM core.tag_returns WHERE stage = 'spawning' AND population IS NULL
)
SELECT DISTINCT @_finding_columns() FROM found
