MODEL (
  name checks.spawners,
  kind FULL,
  description 'What went wrong, or was assumed, between counts and spawners',
  grain (population, year, message)
);

WITH parts AS (
  SELECT
    counts.*,
    'in part "' || counts.part || '", ' AS place,
    expanded.total_spawners,
    expanded.is_negative,
    filled.year IS NOT NULL AS is_filled,
    MAX(counts.reaches_surveyed) OVER (PARTITION BY counts.population, counts.part, counts.method = 'mark_recapture') AS most_reaches,
    -- A factor that is given for some years is probably wanted in all.
    LIST_COUNT([fallback, habitat_share, prespawn_mortality, habitat_km, unmarked_hatchery_fraction]) AS factors,
    MAX(LIST_COUNT([fallback, habitat_share, prespawn_mortality, habitat_km, unmarked_hatchery_fraction])) OVER same_part AS most_factors
  FROM staging.part_counts AS counts
  JOIN core.part_expansions AS expanded
    ON expanded.population = counts.population AND expanded.part = counts.part AND expanded.year = counts.year
  LEFT JOIN core.gap_fills AS filled ON filled.population = counts.population AND filled.part = counts.part AND filled.year = counts.year
  ANTI JOIN staging.years AS line ON line.population = counts.population AND line.year = counts.year AND line.is_empty_line
  WINDOW same_part AS (PARTITION BY counts.population, counts.part)
), found AS (
  SELECT 'error' AS severity, population, NULL::INT AS year,
    'no count or survey fits part "' || part || '". Check its site, species, run and reach in population_parts and populations.' AS message
  FROM staging.parts WHERE NOT has_records
  UNION ALL
  SELECT 'error', population, NULL, site || ' counts several species. Say which one in populations or population_parts.'
  FROM staging.parts WHERE site IS NOT NULL GROUP BY population, site HAVING COUNT(DISTINCT species) > 1
  UNION ALL
  SELECT 'error', population, NULL, 'two rows of population_parts take the same fish at ' || site || '. Give each its species and run.'
  FROM staging.parts WHERE site IS NOT NULL AND has_records GROUP BY population, site, species, run, life_stage HAVING COUNT(*) > 1
  UNION ALL
  SELECT 'warning', population, NULL, 'another population takes the same fish at ' || site || ', so they count in both.'
  FROM staging.parts WHERE site IS NOT NULL AND has_records
  QUALIFY COUNT(DISTINCT population) OVER (PARTITION BY site, species, run, life_stage) > 1
  UNION ALL
  SELECT 'warning', population, NULL,
    'it takes fish at ' || site || ' that were counted without a species or run, as well as those with one. Check that they all belong to it.'
  FROM staging.parts WHERE site IS NOT NULL AND has_records GROUP BY population, site
  HAVING COUNT(run) BETWEEN 1 AND COUNT(*) - 1 OR COUNT(species) BETWEEN 1 AND COUNT(*) - 1
  UNION ALL
  SELECT 'warning', counts.population, NULL,
    'surveys of ' || COALESCE('reach ' || counts.reach, 'no named reach') || ' belong to no part, and add no spawners. List them in population_parts if they should.'
  FROM (
    SELECT population, reach FROM staging.reach_counts
    UNION SELECT population, reach FROM core.fish_days
    UNION SELECT population, reach FROM core.mark_recapture
  ) AS counts
  LEFT JOIN staging.parts AS listed
    ON listed.population = counts.population AND listed.site IS NULL AND listed.reach IS NOT DISTINCT FROM counts.reach
  WHERE listed.population IS NULL
  UNION ALL
  SELECT 'error', population, year, place || 'more fish are removed than were counted in {years}. Correct expansion_factors.'
  FROM parts WHERE is_negative AND fish >= 0
  UNION ALL
  SELECT 'warning', population, year, place || 'the net count of {years} is negative, so spawners are unknown.'
  FROM parts WHERE fish < 0
  UNION ALL
  SELECT 'warning', population, year, place || 'nothing was counted in {years}, so field records give no spawners then.'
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
  FROM parts WHERE method IN ('trapezoid', 'gaussian') AND stream_life IS NULL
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
      CASE WHEN method IN ('trapezoid', 'gaussian') THEN 'live counts' WHEN method IN ('dam_count', 'mark_recapture') THEN 'dam counts' END AS own_kind
    FROM parts
  ), (SELECT CASE WHEN factor IN ('stream_life', 'observer_efficiency') THEN 'live counts' ELSE 'dam counts' END AS kind)
  WHERE value > 0
  GROUP BY population, factor, kind
  HAVING COUNT(*) FILTER (WHERE own_kind = kind) = 0
  UNION ALL
  SELECT 'info', population, year,
    place || 'the default of ' || CASE WHEN redds IS NULL THEN fish_per_peak_count || ' fish per live fish' ELSE fish_per_redd || ' fish per redd' END || ' is used in {years}.'
  FROM parts WHERE is_default_factor AND total_spawners IS NOT NULL
  UNION ALL
  SELECT 'warning', population, year, place || 'a reach lacks length_km in {years}, so the count can''t be expanded to habitat_km.'
  FROM parts WHERE habitat_km IS NOT NULL AND method <> 'mark_recapture' AND reaches_surveyed IS NOT NULL AND length_km IS NULL
  UNION ALL
  SELECT 'warning', population, year, place || 'the length surveyed in {years} is above habitat_km, which lowers the count. Check both.'
  FROM parts WHERE length_km > habitat_km * 1.001
  UNION ALL
  SELECT 'warning', population, year,
    place || 'fewer reaches have records in {years} than in other years, so spawners may be low. Give length_km and habitat_km to allow for that, or rows of 0 redds.'
  FROM parts WHERE habitat_km IS NULL AND reaches_surveyed < most_reaches
  UNION ALL
  SELECT 'warning', population, year,
    place || 'a factor that other years have is not given for {years}, and is not applied. Add it, or a row with a blank year.'
  FROM parts WHERE factors < most_factors AND total_spawners IS NOT NULL
  UNION ALL
  SELECT 'warning', population, NULL, 'it has expansion_factors, but no dam counts or surveys for them to apply to.'
  FROM raw.expansion_factors WHERE population NOT IN (SELECT population FROM parts)
  UNION ALL
  SELECT 'warning', estimate.population, estimate.year,
    'the estimate and the field records differ by more than ' || ROUND(100 * @max_disagreement)::INT || '% in {years}. core.spawners.method says which was used.'
  FROM staging.spawner_candidates AS estimate
  JOIN staging.spawner_candidates AS field
    ON field.population = estimate.population AND field.year = estimate.year AND field.method = 'field_records'
  WHERE estimate.method IN ('estimate', 'brood_table') AND (
    ABS(estimate.total_spawners - field.total_spawners) > @max_disagreement * GREATEST(estimate.total_spawners, field.total_spawners)
    OR ABS(estimate.natural_spawners - field.natural_spawners) > @max_disagreement * GREATEST(estimate.natural_spawners, field.natural_spawners)
  )
  UNION ALL
  SELECT CASE WHEN r_squared < 0.5 THEN 'warning' ELSE 'info' END, population, year,
    COALESCE('part "' || part || '"', 'the series') || ' is filled by regression in {years} (R² ' || ROUND(r_squared, 2) || ', ' || shared_years || ' years).'
  FROM core.gap_fills
  UNION ALL
  SELECT 'warning', wanted.population, NULL,
    'gap_fills filled nothing: it has no gap, the other series lacks those years, or they share fewer than five.'
  FROM raw.gap_fills AS wanted
  LEFT JOIN core.gap_fills AS filled ON filled.population = wanted.population AND filled.part IS NOT DISTINCT FROM wanted.part
  WHERE filled.population IS NULL
  UNION ALL
  SELECT 'info', population, year, 'spawners are scaled to a trusted total in {years}.' FROM core.spawners WHERE scale_factor IS NOT NULL
  UNION ALL
  SELECT 'warning', members.population, trusted.year, 'it is not scaled to the trusted total in {years}: a population of its group is unknown, or all are zero.'
  FROM raw.trusted_totals AS trusted
  JOIN raw.populations AS members ON members.scaling_group = trusted.scaling_group
  JOIN core.spawners AS spawners ON spawners.population = members.population AND spawners.year = trusted.year
  WHERE spawners.scale_factor IS NULL
)
SELECT DISTINCT
  severity::TEXT AS severity,
  population::TEXT AS population,
  year::INT AS year,
  message::TEXT AS message
FROM found
