MODEL (
  name core.recruits,
  kind FULL,
  description 'The brood table: spawners and their recruits, for each brood from a population''s first survey to its last',
  grain (population, brood_year),
  audits (unique_combination_of_columns(columns := (population, brood_year)), recruits_are_returns_over_coverage)
);

WITH listed AS (
  SELECT population, year FROM core.spawners
  UNION ALL
  -- A run table reaches back to broods from before its first survey.
  SELECT population, brood_year FROM steps.given_broods WHERE is_listed OR population NOT IN (SELECT population FROM core.spawners)
), years AS (
  SELECT population, UNNEST(GENERATE_SERIES(MIN(year), MAX(year))) AS brood_year
  FROM listed
  GROUP BY population
), errors AS (
  SELECT
    population, brood_year,
    NULLIF(SQRT(SUM(standard_error * standard_error ORDER BY source)), 0) AS standard_error,
    STRING_AGG(CASE WHEN known.standard_error IS NOT NULL THEN source END, ', ' ORDER BY source) AS counted,
    STRING_AGG(CASE WHEN known.standard_error IS NULL THEN source END, ', ' ORDER BY source) AS unknown
  FROM core.recruit_errors AS known
  GROUP BY population, brood_year
), judged AS (
  SELECT
    years.*, broods.* EXCLUDE (population, brood_year), natural_spawners, hatchery_spawners,
    natural_spawners + hatchery_spawners IS NOT NULL AS has_parents,
    @min_brood_coverage::DOUBLE - 1e-12 AS enough
  FROM years
  LEFT JOIN steps.broods AS broods ON broods.population = years.population AND broods.brood_year = years.brood_year AND as_of = 9999
  LEFT JOIN core.spawners AS spawners ON spawners.population = years.population AND spawners.year = years.brood_year
)
SELECT
  population::TEXT AS population, -- Name of the population
  brood_year::INT AS brood_year, -- Year in which the parents spawned
  natural_spawners::DOUBLE AS natural_spawners, -- Natural-origin spawners of the brood year
  hatchery_spawners::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners of the brood year
  recruits::DOUBLE AS recruits, -- Adult offspring before harvest and predation, in adult equivalents: known returns over coverage
  recruits_to_escapement::DOUBLE AS recruits_to_escapement, -- Adult offspring that reached escapement: known ones over escapement_coverage
  COALESCE(coverage, 0)::DOUBLE AS coverage, -- Share of the mean age composition whose return years have a known run
  (has_parents AND COALESCE(coverage, 0) >= enough)::BOOLEAN AS is_usable, -- Whether spawners are known and coverage is at least min_brood_coverage
  COALESCE(escapement_coverage, 0)::DOUBLE AS escapement_coverage, -- Share of the mean age composition whose return years have a known escapement
  (has_parents AND COALESCE(escapement_coverage, 0) >= enough)::BOOLEAN AS is_usable_to_escapement, -- The same test as is_usable, on escapement_coverage
  COALESCE(method, 'reconstruction')::TEXT AS method, -- Where recruits came from: reconstruction, or a brood table's given_ages or given_total
  exploitation_rate::DOUBLE AS exploitation_rate, -- Share of the recruits that fisheries killed, in adult equivalents; NULL until enough of the brood is known
  standard_error::DOUBLE AS standard_error, -- Standard error of recruits, from the errors that are counted; NULL if none is known
  CASE WHEN standard_error IS NOT NULL THEN counted END::TEXT AS errors_counted, -- The sources in core.recruit_errors whose errors are in it
  unknown::TEXT AS errors_unknown -- Those that bear on the brood too, but whose errors are unknown
FROM judged
LEFT JOIN errors USING (population, brood_year)
ORDER BY population, brood_year
