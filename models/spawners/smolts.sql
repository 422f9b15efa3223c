MODEL (
  name core.smolts,
  kind FULL,
  description 'Smolts by year of outmigration and by brood, beside the spawners that produced them',
  grain (population, year, brood_year)
);

WITH aged AS (
  SELECT
    smolts.*,
    COALESCE(age, year - brood_year, known.smolt_age, CASE WHEN known.species IN ('pink', 'chum') THEN 1 END) AS known_age
  FROM raw.smolts AS smolts
  LEFT JOIN raw.populations AS known ON known.population = smolts.population
)
SELECT
  aged.population::TEXT AS population, -- Name of the population
  COALESCE(aged.year, brood_year + known_age)::INT AS year, -- Year of outmigration; NULL if only the brood year is known
  COALESCE(brood_year, aged.year - known_age)::INT AS brood_year, -- Year in which the parents spawned; NULL if only the year of outmigration is known
  known_age::INT AS age, -- Years from the brood year to outmigration, where known
  smolts::DOUBLE AS smolts, -- Natural-origin smolts
  aged.standard_error::DOUBLE AS standard_error, -- Their standard error, where given
  parents.total_spawners::DOUBLE AS total_spawners, -- Spawners of both origins in the brood year
  (smolts / NULLIF(parents.total_spawners, 0))::DOUBLE AS smolts_per_spawner -- Smolts of this age over those spawners
FROM aged
LEFT JOIN core.spawners AS parents ON parents.population = aged.population AND parents.year = COALESCE(brood_year, aged.year - known_age)
WHERE smolts IS NOT NULL
ORDER BY population, year, brood_year
