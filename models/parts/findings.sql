MODEL (
  name checks.parts,
  kind FULL,
  description 'What went wrong, or was assumed, between a part''s counts and its spawners',
  grain (population, year, message)
);

WITH parts AS (
  SELECT
    counts.*,
    'in part "' || counts.part || '", ' AS place,
    expanded.total_spawners,
    expanded.is_negative,
    filled.year IS NOT NULL OR (counts.population, counts.part, counts.year) IN (SELECT (population, part, year) FROM core.part_fills WHERE source = 'field_records') AS is_filled,
    MAX(counts.reaches_surveyed) OVER (PARTITION BY counts.population, counts.part, counts.unit IN ('fish', 'carcasses')) AS most_reaches,
    -- A factor that is given for some years is probably wanted in all.
    LIST_COUNT([fallback, habitat_share, prespawn_mortality, habitat_km, unmarked_hatchery_fraction, CASE WHEN redds IS NULL THEN 0 ELSE counts.redd_error END]) AS factors,
    MAX(LIST_COUNT([fallback, habitat_share, prespawn_mortality, habitat_km, unmarked_hatchery_fraction])) OVER same_part + (redds IS NULL OR COUNT(redd_error) OVER same_part > 0)::INT AS most_factors
  FROM steps.part_counts AS counts
  JOIN core.part_expansions AS expanded
    ON expanded.population = counts.population AND expanded.part = counts.part AND expanded.year = counts.year
  LEFT JOIN core.gap_fills AS filled ON filled.population = counts.population AND filled.part = counts.part AND filled.year = counts.year
  ANTI JOIN steps.lines AS line ON line.population = counts.population AND line.empty_line = counts.year % 2
  WINDOW same_part AS (PARTITION BY counts.population, counts.part)
), found AS (
  SELECT 'error' AS severity, population, year, place || 'more fish are removed than were counted in {years}. Correct expansion_factors.' AS message
  FROM parts WHERE is_negative AND fish >= 0
  UNION ALL
  SELECT 'warning', population, year, place || 'the net count of {years} is negative, so spawners are unknown.'
  FROM parts WHERE fish < 0
  UNION ALL
  SELECT 'warning', population, year, place || CASE WHEN COALESCE(marked, unmarked, fish_filled) IS NULL THEN 'nothing was counted' ELSE 'not everything was counted' END || ' in {years}, so field records give no spawners then.'
  FROM parts WHERE COALESCE(method, 'dam_count') = 'dam_count' AND fish IS NULL AND NOT is_guesswork AND NOT is_filled
  UNION ALL
  SELECT 'warning', population, year,
    place || 'most fish of {years} are of unknown origin, and are split as the few of known origin are. Give marked_fraction if that is wrong.'
  FROM parts WHERE marked_fraction IS NULL AND COALESCE(marked, 0) + COALESCE(unmarked, 0) BETWEEN 1 AND fish / 2
  UNION ALL
  SELECT 'warning', population, NULL,
    place || 'redds give no spawners without fish_per_redd. Give it in expansion_factors, or the species in populations.'
  FROM parts WHERE redds IS NOT NULL AND fish_per_redd IS NULL
  UNION ALL
  SELECT 'warning', population, year, place || 'the live counts of {years} give no spawners without stream_life. Give it in expansion_factors.'
  FROM parts WHERE unit = 'fish_days' AND stream_life IS NULL
  UNION ALL
  SELECT 'warning', population, year, place || 'every live fish is taken to be seen in {years}, so spawners may be low. Give observer_efficiency in expansion_factors.'
  FROM parts WHERE fish_days IS NOT NULL AND stream_life IS NOT NULL AND observer_efficiency IS NULL
  UNION ALL
  SELECT 'warning', population, year,
    place || 'spawners of {years} come from ' || method || ', and reaches that have only another kind of survey add nothing. If those are other water, give them a part of their own in population_parts.'
  FROM parts WHERE reaches_passed_over > 0
  UNION ALL
  SELECT 'info', population, year, place || 'its surveys change in kind, and spawners of {years} come from ' || method || '.'
  FROM parts WHERE method IS NOT NULL QUALIFY COUNT(DISTINCT method) OVER (PARTITION BY population, part) > 1
  UNION ALL
  SELECT 'warning', population, NULL, 'its ' || factor || ' in expansion_factors is not used: it applies to ' || kind || ', and no part that it is given for has them.'
  FROM (
    SELECT
      population,
      UNNEST(['fallback', 'removals', 'hatchery_removals', 'broodstock_removed', 'harvest_above', 'habitat_share', 'prespawn_mortality', 'stream_life', 'observer_efficiency']) AS factor,
      UNNEST([fallback, removals, hatchery_removals, broodstock_removed, harvest_above, habitat_share, prespawn_mortality, stream_life, observer_efficiency]) AS value,
      CASE WHEN unit = 'fish_days' THEN 'live counts' WHEN is_before_losses THEN 'dam counts' END AS own_kind,
      unit
    FROM parts
  ), (SELECT CASE WHEN factor IN ('stream_life', 'observer_efficiency') THEN 'live counts' ELSE 'dam counts' END AS kind)
  WHERE value > 0
  GROUP BY population, factor, kind
  HAVING COUNT(*) FILTER (WHERE own_kind = kind OR (unit = 'carcasses' AND factor IN ('habitat_share', 'prespawn_mortality'))) = 0
  UNION ALL
  SELECT 'info', population, year,
    place || 'the default of ' || CASE WHEN redds IS NULL THEN fish_per_peak_count || ' fish per live fish' ELSE fish_per_redd || ' fish per redd' END || ' is used in {years}.'
  FROM parts WHERE is_default_factor AND total_spawners IS NOT NULL
  UNION ALL
  SELECT 'warning', population, year, place || 'a reach lacks length_km in {years}, so the count can''t be expanded to habitat_km.'
  FROM parts WHERE habitat_km IS NOT NULL AND unit NOT IN ('fish', 'carcasses') AND reaches_surveyed IS NOT NULL AND length_km IS NULL
  UNION ALL
  SELECT 'warning', population, year, place || 'the length surveyed in {years} is above habitat_km, which lowers the count. Check both.'
  FROM parts WHERE length_km > habitat_km * 1.001
  UNION ALL
  SELECT 'warning', population, year,
    place || 'fewer reaches have records in {years} than in other years, so spawners may be low. Give length_km and habitat_km to allow for that, or rows of 0 redds, or set fill_missing_parts.'
  FROM parts WHERE habitat_km IS NULL AND reaches_surveyed < most_reaches AND NOT is_filled
  UNION ALL
  SELECT 'warning', population, year,
    place || 'a factor that other years have is not given for {years}, and is not applied. Add it, or a row with a blank year.'
  FROM parts WHERE factors < most_factors AND total_spawners IS NOT NULL
  UNION ALL
  SELECT 'warning', population, NULL, 'it has expansion_factors, but no dam counts or surveys for them to apply to.'
  FROM raw.expansion_factors WHERE female_fraction IS NULL AND population NOT IN (SELECT population FROM parts)
)
SELECT DISTINCT @_finding_columns() FROM found
