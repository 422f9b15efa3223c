MODEL (
  name checks.ledger,
  kind FULL,
  description 'Terms that are unknown, and sources that disagree or stand in for one another',
  grain (population, year, message)
);

WITH sources AS (
  SELECT
    *,
    COALESCE(natural_spawners, total_spawners) IS NOT NULL AS is_known,
    BOOL_OR(is_known) OVER (PARTITION BY population, year) AS is_year_known,
    BOOL_OR(is_known) OVER (PARTITION BY population, source) AS is_ever_known
  FROM steps.sources AS ranked
  ANTI JOIN steps.lines AS line ON line.population = ranked.population AND line.empty_line = ranked.year % 2
), pairs AS (
  SELECT one.population, one.year, one.source, other.source AS other, one.precedence, one.total_spawners, other.total_spawners AS other_total,
    ABS(one.total_spawners - other.total_spawners) > @max_disagreement * GREATEST(one.total_spawners, other.total_spawners) AS differs,
    ABS(one.natural_spawners - other.natural_spawners) > @max_disagreement * GREATEST(one.natural_spawners, other.natural_spawners) AS natural_differs,
    one.is_known, other.is_known AS is_other_known, other.is_ever_known AS is_other_ever_known
  FROM sources AS one
  JOIN sources AS other ON other.population = one.population AND other.year = one.year AND other.source <> one.source
), found AS (
  SELECT 'warning' AS severity, terms.population, terms.year,
    CONCAT_WS(', ', 'part "' || part || '"', 'age ' || age) || ' has no estimate in {years}, so the population''s spawners are unknown. Add a row for it: 0 if it had no fish.' AS message
  FROM steps.ledger AS terms
  JOIN sources USING (population, source, year)
  WHERE status = 'not_measured' AND origin <> 'hatchery' AND source <> 'field_records' AND COALESCE(part, age::TEXT) IS NOT NULL AND NOT is_year_known
    AND (terms.population, terms.year) NOT IN (SELECT (population, year) FROM core.spawners WHERE is_filled)
  UNION ALL
  SELECT 'info', population, year, 'its spawners of {years} come from ' || pairs.source || ', since those of ' || other || ' are unknown then.'
  FROM pairs
  JOIN steps.source_order AS used ON used.source = pairs.source
  JOIN steps.source_order AS better ON better.source = pairs.other AND better.precedence < used.precedence
  WHERE pairs.precedence = 1 AND is_known AND NOT is_other_known AND is_other_ever_known
  UNION ALL
  SELECT 'warning', population, year, 'its parts in spawner_estimates do not add up to the whole in {years}. The whole is used. Check for a missing part.'
  FROM pairs WHERE source = 'estimate' AND other = 'estimate_parts' AND ABS(other_total - total_spawners) > 1 + 0.01 * total_spawners
  UNION ALL
  SELECT 'warning', population, year, 'its ages in spawner_estimates do not add up to the row without an age in {years}. That row is used, and they give only its ages.'
  FROM steps.origins
  GROUP BY population, source, part, year
  HAVING BOOL_OR(is_repeat) AND ABS(SUM(total_spawners) FILTER (WHERE is_repeat) - MAX(total_spawners) FILTER (WHERE NOT is_repeat)) > 1 + 0.01 * MAX(total_spawners)
  UNION ALL
  SELECT 'warning', population, NULL,
    'its parts in spawner_estimates are taken to be the whole population, and do not add to its dam counts or surveys. If they are other water, give those as parts there too.'
  FROM sources SEMI JOIN steps.parts USING (population) WHERE source = 'estimate_parts'
  UNION ALL
  SELECT 'warning', population, year,
    'the brood table''s spawners differ from those of spawner_estimates by more than ' || ROUND(100 * @max_disagreement)::INT || '% in {years}. The brood table''s are used: remove them to use the others.'
  FROM pairs WHERE source = 'brood_table' AND other <> 'field_records' AND precedence = 1 AND differs
  UNION ALL
  SELECT 'info', population, year, 'the brood table''s spawners take the place of those of spawner_estimates in {years}.'
  FROM pairs WHERE source = 'brood_table' AND other <> 'field_records' AND precedence = 1 AND is_other_known
  UNION ALL
  SELECT 'warning', population, year,
    'the estimate and the field records differ by more than ' || ROUND(100 * @max_disagreement)::INT || '% in {years}. core.spawners.method says which was used.'
  FROM pairs WHERE source = 'field_records' AND (differs OR natural_differs)
  UNION ALL
  SELECT 'warning', given.population, given.year,
    'the error that spawner_estimates gives for {years} is not used, since those spawners come from field records. Give it as expansion_cv in expansion_factors.'
  FROM staging.estimates AS given
  JOIN sources AS used ON used.population = given.population AND used.year = given.year AND used.precedence = 1 AND used.source = 'field_records'
  WHERE used.is_known AND given.standard_error IS NOT NULL AND COALESCE(given.natural_spawners, given.total_spawners) IS NULL
  UNION ALL
  SELECT 'info', population, year, CONCAT('broodstock_removed is blank', ' for part "' || part || '"', ' at age ' || age, ' in {years}, and is taken as 0.')
  FROM staging.estimates
  QUALIFY broodstock_removed IS NULL AND COALESCE(part, age::TEXT) IS NOT NULL AND COUNT(broodstock_removed) OVER (PARTITION BY population, part, age IS NULL) > 0
)
SELECT DISTINCT @_finding_columns() FROM found
