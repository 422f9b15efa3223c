MODEL (
  name checks.counts,
  kind FULL,
  description 'Gaps in dam counts',
  grain (population, year, message)
);

WITH seasons AS (
  SELECT DISTINCT
    site || ',' || COALESCE(' ' || run, '') || COALESCE(' ' || species, '') AS series, site, species, run, year, first_date, last_date,
    days_missing, MAX(days_filled) OVER (PARTITION BY site, species, run, year) AS days_filled,
    MAX(filled_share) OVER (PARTITION BY site, species, run, year) AS filled_share,
    BOOL_OR(life_stage = 'adult' AND fish IS NOT NULL AND NOT is_usable) OVER (PARTITION BY site, species, run, year) AS is_guesswork
  FROM core.passage
), lengths AS (
  SELECT *, (last_date - first_date + 1) / MEDIAN(last_date - first_date + 1) OVER (PARTITION BY series) AS relative_length
  FROM seasons
), terms AS (
  SELECT *, site || ': ' || CONCAT_WS(' ', run, species, NULLIF(origin, 'unknown'), life_stage || 's', '(' || label || ')') AS term
  FROM steps.count_terms
), usual_terms AS (
  SELECT site, terms.species, term
  FROM terms
  JOIN (SELECT site, species, COUNT(DISTINCT year) AS years FROM terms GROUP BY site, species) AS sites USING (site)
  WHERE NOT is_daily AND fish IS NOT NULL AND sites.species IS NOT DISTINCT FROM terms.species
  GROUP BY site, terms.species, term, years
  HAVING 2 * COUNT(*) >= years
), doubts AS (
  SELECT 'warning' AS severity, NULL::TEXT AS population, year,
    RTRIM(series, ',') || ': days are missing from the counts of {years}, so those totals may be low. core.passage says how many.' AS message
  FROM seasons WHERE days_missing > days_filled AND NOT is_guesswork
  UNION ALL
  SELECT CASE WHEN filled_share > 0.2 THEN 'warning' ELSE 'info' END, NULL, year,
    RTRIM(series, ',') || ': missed days of {years} were filled' || CASE WHEN filled_share > 0.2 THEN ', with over a fifth of the fish' ELSE '' END
    || '. core.filled_days lists them, and core.passage has each season''s filled_share.'
  FROM seasons WHERE days_filled > 0 AND NOT is_guesswork
  UNION ALL
  SELECT 'warning', NULL, year,
    RTRIM(series, ',') || ': so much was missed in {years} that the total is mostly guesswork, and gives no spawners. Give an estimate in spawner_estimates, or raise max_filled_share.'
  FROM seasons WHERE is_guesswork
  UNION ALL
  SELECT 'warning', NULL, year, RTRIM(series, ',') || ': counts cover much less of {years} than of other years, so those totals may be low.'
  FROM lengths WHERE relative_length < 0.75 AND @fill_missing_days <> 'run_timing'
  UNION ALL
  -- That is probably an oversight if a population is left without spawners.
  SELECT CASE WHEN EXISTS (SELECT population FROM core.populations EXCEPT SELECT population FROM core.spawners) THEN 'warning' ELSE 'info' END,
    NULL, NULL, site || ' is no part of any population, so it gives passage but no spawners. Link it in population_parts.'
  FROM seasons WHERE site NOT IN (SELECT site FROM steps.parts WHERE site IS NOT NULL)
  UNION ALL
  SELECT 'warning', NULL, listed.year, usual.term || ' have no row for {years}, and count as 0. Add one: 0 if there were none, or a blank if they were not counted.'
  FROM usual_terms AS usual
  JOIN (SELECT DISTINCT site, species, year FROM terms WHERE NOT is_daily) AS listed ON listed.site = usual.site AND listed.species IS NOT DISTINCT FROM usual.species
  ANTI JOIN terms ON terms.term = usual.term AND terms.year = listed.year
), found AS (
  SELECT * FROM doubts
  UNION ALL BY NAME
  SELECT 'warning' AS severity, year, source_file, source_sheet, MIN(source_row) OVER (PARTITION BY term, status, source_file, source_sheet) AS source_row,
    term || CASE
      WHEN status = 'not_measured' THEN ' were not counted in {years}, so any total that they belong to is unknown.'
      ELSE ' have blanks in {years}, so their total may be low.'
    END || ' Write 0 if there were none.' AS message
  FROM terms
  -- Adults' blank days are among the missing days, and jacks' matter only where they count as spawners.
  WHERE (status = 'not_measured' OR (status = 'incomplete' AND NOT (is_daily AND life_stage = 'adult')))
    AND (NOT is_daily OR (site, life_stage) IN (SELECT (site, life_stage) FROM steps.parts))
)
SELECT DISTINCT @_finding_columns(), @_finding_place() FROM found
