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
  SELECT population, brood_year FROM staging.given_broods WHERE is_listed OR population NOT IN (SELECT population FROM core.spawners)
), broods AS (
  SELECT population, UNNEST(GENERATE_SERIES(MIN(year), MAX(year))) AS brood_year
  FROM listed
  GROUP BY population
), expected AS (
  SELECT DISTINCT population, age, mean_proportion FROM core.age_composition
), returned AS (
  SELECT
    broods.population,
    broods.brood_year,
    SUM(returns.recruits ORDER BY expected.age) AS recruits,
    COALESCE(BOOL_OR(returns.method = 'reconstruction'), FALSE) AS is_reconstructed,
    SUM(returns.recruits_to_escapement ORDER BY expected.age) AS to_escapement,
    -- Dividing by the sum, which is 1 but for rounding, makes a complete brood's coverage exactly 1.
    SUM(expected.mean_proportion ORDER BY expected.age) AS whole,
    SUM(
      CASE WHEN returns.recruits IS NULL THEN 0 ELSE expected.mean_proportion END ORDER BY expected.age
    ) AS known,
    SUM(
      CASE WHEN returns.recruits_to_escapement IS NULL THEN 0 ELSE expected.mean_proportion END ORDER BY expected.age
    ) AS known_to_escapement
  FROM broods
  LEFT JOIN expected ON expected.population = broods.population
  LEFT JOIN core.brood_returns AS returns
    ON returns.population = broods.population AND returns.brood_year = broods.brood_year AND returns.age = expected.age
  GROUP BY broods.population, broods.brood_year
), covered AS (
  SELECT
    returned.*,
    COALESCE(given.coverage, known / whole, 0) AS share,
    COALESCE(given.recruits, returned.recruits / NULLIF(known / whole, 0)) AS expanded,
    COALESCE(given.method, 'reconstruction') AS method,
    COALESCE(known_to_escapement / whole, 0) AS share_to_escapement,
    @min_brood_coverage::DOUBLE - 1e-12 AS enough
  FROM returned
  LEFT JOIN staging.given_broods AS given
    ON given.population = returned.population AND given.brood_year = returned.brood_year AND given.recruits IS NOT NULL
    AND NOT returned.is_reconstructed
)
SELECT
  covered.population::TEXT AS population, -- Name of the population
  covered.brood_year::INT AS brood_year, -- Year in which the parents spawned
  spawners.natural_spawners::DOUBLE AS natural_spawners, -- Natural-origin spawners of the brood year
  spawners.hatchery_spawners::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners of the brood year
  expanded::DOUBLE AS recruits, -- Adult offspring before harvest and predation: known returns over coverage
  (to_escapement / NULLIF(share_to_escapement, 0))::DOUBLE AS recruits_to_escapement, -- Adult offspring that reached escapement: known ones over escapement_coverage
  share::DOUBLE AS coverage, -- Share of the mean age composition whose return years have a known run
  (spawners.natural_spawners + spawners.hatchery_spawners IS NOT NULL AND share >= enough)::BOOLEAN AS is_usable, -- Whether spawners are known and coverage is at least min_brood_coverage
  share_to_escapement::DOUBLE AS escapement_coverage, -- Share of the mean age composition whose return years have a known escapement
  (spawners.natural_spawners + spawners.hatchery_spawners IS NOT NULL AND share_to_escapement >= enough)::BOOLEAN AS is_usable_to_escapement, -- The same test as is_usable, on escapement_coverage
  covered.method::TEXT AS method -- Where recruits came from: reconstruction, or a brood table's given_ages or given_total
FROM covered
LEFT JOIN core.spawners AS spawners ON spawners.population = covered.population AND spawners.year = covered.brood_year
ORDER BY population, brood_year
