MODEL (
  name checks.spawners,
  kind FULL,
  description 'Gaps in spawners, and what was filled or scaled',
  grain (population, year, message)
);

WITH years AS (
  SELECT
    spans.*,
    COALESCE(natural_spawners, total_spawners) AS fish,
    natural_spawners IS NOT NULL AND broodstock_removed IS NULL AND COUNT(broodstock_removed) OVER same_population > 0 AS lacks_broodstock,
    spans.year BETWEEN MIN(spawners.year) OVER same_population AND MAX(spawners.year) OVER same_population AS is_in_series
  FROM steps.spans AS spans
  LEFT JOIN core.spawners AS spawners ON spawners.population = spans.population AND spawners.year = spans.year
  WHERE NOT is_empty_line
  WINDOW same_population AS (PARTITION BY spans.population)
), streams AS (
  SELECT population, source, COALESCE('reach ' || reach, 'part "' || part || '"') AS stream, MIN(year) AS first_year, MAX(year) AS last_year
  FROM steps.part_cells
  WHERE NOT is_missed AND population IN (SELECT population FROM core.part_fills WHERE reason IS NULL)
  GROUP BY population, source, part, reach
), found AS (
  SELECT 'warning' AS severity, population, year, 'spawners are unknown in {years}. The gap is not filled.' AS message
  FROM years WHERE is_in_series AND fish IS NULL
  UNION ALL
  SELECT 'info', population, year, 'broodstock_removed is blank in {years}, and is taken as 0.' FROM years WHERE lacks_broodstock
  UNION ALL
  SELECT CASE WHEN r_squared < 0.5 THEN 'warning' ELSE 'info' END, population, year,
    COALESCE('part "' || part || '"', 'the series') || ' is filled by regression in {years} (R² ' || ROUND(r_squared, 2) || ', ' || shared_years || ' years).'
  FROM core.gap_fills
  UNION ALL
  SELECT CASE WHEN MAX(filled_share) > 0.2 OR MIN(years_counted) < 3 THEN 'warning' ELSE 'info' END, population, year,
    'streams or reaches that were missed in {years} are filled from the others' || CASE WHEN MAX(filled_share) > 0.2 THEN ', with over a fifth of the fish' ELSE '' END
    || CASE WHEN MIN(years_counted) < 3 THEN ', though one was counted in under 3 years' ELSE '' END || '. core.part_fills lists them.'
  FROM core.part_fills
  SEMI JOIN (SELECT population, year FROM core.spawners WHERE is_filled) AS used USING (population, year)
  WHERE reason IS NULL
  GROUP BY population, year
  UNION ALL
  SELECT 'warning', population, year, 'streams or reaches that were missed in {years} are not filled, since ' || reason || '. Give an estimate for the whole in spawner_estimates.'
  FROM core.part_fills
  SEMI JOIN (SELECT population, year FROM years WHERE fish IS NULL) AS lacking USING (population, year)
  WHERE reason IS NOT NULL
  UNION ALL
  SELECT 'warning', population, NULL,
    'the counts of ' || ARG_MIN(stream, (last_year, stream)) || ' end before those of ' || ARG_MAX(stream, (first_year, stream))
    || ' begin, and each is filled in the other''s years. If they are the same water, give them one name, or its fish count twice.'
  FROM streams GROUP BY population, source HAVING MIN(last_year) < MAX(first_year)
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
  UNION ALL
  SELECT 'warning', population, NULL,
    'its smolts have no age, so they are known by only one of brood year and year of outmigration. Give age in smolts, or smolt_age in populations.'
  FROM core.smolts WHERE age IS NULL
)
SELECT DISTINCT @_finding_columns() FROM found
