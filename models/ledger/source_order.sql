MODEL (
  name steps.source_order,
  kind FULL,
  description 'The order in which sources of spawners and of ages are trusted',
  grain (source)
);

WITH ranking AS (
  -- A brood table's spawners go with its recruits, so they come before other estimates. A whole comes before its parts.
  SELECT UNNEST(['brood_table', 'estimate', 'estimate_parts', 'field_records']) AS source, UNNEST([2, 3, 4, CASE WHEN @prefer = 'estimates' THEN 5 ELSE 1 END]) AS place
)
SELECT
  source::TEXT AS source, -- brood_table, estimate, estimate_parts or field_records
  place::INT AS precedence -- The lowest is trusted most
FROM ranking
