MODEL (
  name core.hindcast_recruits,
  kind FULL,
  description 'The brood table as it would have been at each hindcast origin, from no later data. Empty without hindcasts',
  grain (population, origin_year, brood_year)
);

SELECT
  runs.population::TEXT AS population, -- Name of the population
  runs.as_of::INT AS origin_year, -- Last year whose data are used
  runs.year::INT AS brood_year, -- Year in which the parents spawned
  natural_spawners::DOUBLE AS natural_spawners, -- Natural-origin spawners of the brood year
  hatchery_spawners::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners of the brood year
  recruits::DOUBLE AS recruits, -- Adult offspring before harvest and predation: known returns over coverage
  COALESCE(coverage, 0)::DOUBLE AS coverage, -- Share of the mean age composition whose return years had a known run
  COALESCE(hatchery_spawners IS NOT NULL AND coverage >= @min_brood_coverage::DOUBLE - 1e-12, FALSE)::BOOLEAN AS is_usable, -- Whether spawners were known and coverage at least min_brood_coverage
  harvest_rate::DOUBLE AS harvest_rate, -- Harvest rate in the brood year, as known at the origin
  predation_rate::DOUBLE AS predation_rate -- Predation rate in the brood year, as known at the origin
FROM steps.year_runs AS runs
JOIN core.spawners AS spawners ON spawners.population = runs.population AND spawners.year = runs.year
LEFT JOIN steps.broods AS broods ON broods.population = runs.population AND broods.as_of = runs.as_of AND broods.brood_year = runs.year
WHERE runs.as_of < 9999 AND runs.escapement IS NOT NULL
ORDER BY population, origin_year, brood_year
