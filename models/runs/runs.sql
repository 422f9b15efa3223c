MODEL (
  name core.runs,
  kind FULL,
  description 'The natural-origin run of each return year: escapement with harvest and predation added back',
  grain (population, year),
  audits (unique_combination_of_columns(columns := (population, year)))
);

SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  escapement::DOUBLE AS escapement, -- Natural spawners plus natural-origin broodstock removed
  harvest_rate::DOUBLE AS harvest_rate, -- Share of the run that all fisheries took
  predation_rate::DOUBLE AS predation_rate, -- Share that all predators took of the fish left by harvest
  run_size::DOUBLE AS run_size, -- Natural-origin fish before harvest and predation, in adult equivalents
  harvest_method::TEXT AS harvest_method, -- run_size, catch, rates, catch_and_rates, brood_table or assumed_zero; NULL if the year's harvest is unknown
  given_run_size::DOUBLE AS given_run_size, -- The run as given, or as the brood table's ages add up. run_size is raised where more fish than that escaped
  survival::DOUBLE AS survival, -- Share of the run that escaped, but for counted catches: run_size = escapement / survival + added_catch
  added_catch::DOUBLE AS added_catch -- What counted catches add to the run, once the rates of other fisheries are undone
FROM steps.year_runs
WHERE as_of = 9999
ORDER BY population, year
