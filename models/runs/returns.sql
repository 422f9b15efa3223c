MODEL (
  name core.returns,
  kind FULL,
  description 'The natural-origin fish of each return year and age, from escapement back to the run',
  grain (population, year, age)
);

SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age; NULL for a population without ages
  escapement::DOUBLE AS escapement, -- Natural spawners plus natural-origin broodstock removed
  (escapement * predation_rate / (1 - predation_rate))::DOUBLE AS predation, -- Fish that predators took
  COALESCE(catch, CASE WHEN rate_survival = 1 THEN counted_catch END)::DOUBLE AS catch, -- Mature fish that fisheries took
  run_size::DOUBLE AS mature_run, -- Escapement, predation and catch together
  (0 * run_size)::DOUBLE AS ocean_deaths, -- Fish of this age that fisheries killed at sea
  run_size::DOUBLE AS run_size -- Fish before harvest and predation, in adult equivalents
FROM steps.age_runs
WHERE as_of = 9999
ORDER BY population, year, age
