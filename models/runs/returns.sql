MODEL (
  name core.returns,
  kind FULL,
  description 'The natural-origin fish of each return year and age, step by step from escapement back to the run',
  grain (population, year, age)
);

SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age; NULL for a population without ages
  escapement::DOUBLE AS escapement, -- Natural spawners plus natural-origin broodstock removed
  (escapement * predation_rate / (1 - predation_rate))::DOUBLE AS predation, -- Fish that predators took
  COALESCE(catch, CASE WHEN mature_rate = 0 THEN counted_catch END)::DOUBLE AS catch, -- Mature fish that fisheries killed, whether they were counted or come from a rate
  mature_run::DOUBLE AS mature_run, -- Escapement, predation and catch together
  ocean_deaths::DOUBLE AS ocean_deaths, -- Fish of this age that fisheries killed at sea: mature_run / maturation_rate × ocean_rate / (1 − ocean_rate)
  run_size::DOUBLE AS run_size, -- Fish before harvest and predation, in adult equivalents: mature_run + aeq × ocean_deaths
  counted_catch::DOUBLE AS counted_catch, -- The part of catch that was counted
  mature_rate::DOUBLE AS mature_rate, -- Share of the mature run that the fisheries given as rates took
  ocean_rate::DOUBLE AS ocean_rate, -- Share of the fish at sea that ocean fisheries killed
  maturation_rate::DOUBLE AS maturation_rate, -- Share of the fish left by ocean fisheries that matured
  aeq::DOUBLE AS aeq -- Adult equivalent: the chance that a fish of this age at sea would mature if nobody fished
FROM steps.age_runs
WHERE as_of = 9999
ORDER BY population, year, age
