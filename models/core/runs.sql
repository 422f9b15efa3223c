MODEL (
  name core.runs,
  kind FULL,
  description 'The natural-origin run of each return year: escapement with harvest and predation added back',
  grain (population, year),
  audits (
    unique_combination_of_columns(columns := (population, year)),
    rates_are_fractions(rate := harvest_rate),
    run_less_losses_is_escapement
  )
);

-- Here and in every model, floats are summed and multiplied in a stated order, so that the last digit is the same
-- whatever the order of the rows or the number of threads.
WITH harvest AS (
  SELECT
    population,
    year,
    -- A fishery whose rate is blank leaves the year's harvest unknown.
    CASE WHEN COUNT(rate) = COUNT(*) THEN 1 - PRODUCT(1 - rate ORDER BY rate) END AS given_rate
  FROM raw.harvest_rates
  GROUP BY population, year
), predation AS (
  SELECT population, year, 1 - PRODUCT(1 - rate ORDER BY rate) AS rate
  FROM core.predation
  GROUP BY population, year
), tabled AS (
  SELECT population, year, SUM(recruits ORDER BY age, fresh_age) AS run_size
  FROM staging.brood_ages
  WHERE is_whole_year AND NOT is_left_out
  GROUP BY population, year
), harvested AS (
  SELECT population FROM raw.harvest_rates WHERE rate IS NOT NULL
  UNION
  SELECT population FROM core.spawners WHERE COALESCE(natural_catch, given_run_size) IS NOT NULL
  UNION
  -- A brood table's recruits include the catch, so its harvest is never taken to be 0.
  SELECT population FROM staging.given_broods WHERE recruits IS NOT NULL
), losses AS (
  SELECT
    years.population,
    years.year,
    spawners.natural_spawners + COALESCE(spawners.broodstock_removed, 0) AS escapement,
    spawners.natural_catch,
    COALESCE(predation.rate, 0) AS predation_rate,
    CASE WHEN harvested.population IS NULL THEN 0 ELSE harvest.given_rate END AS given_rate,
    CASE
      WHEN spawners.given_run_size IS NOT NULL THEN 'run_size'
      WHEN spawners.natural_catch IS NOT NULL THEN 'catch'
      WHEN harvested.population IS NULL THEN 'assumed_zero'
      WHEN harvest.given_rate IS NOT NULL THEN 'rates'
      WHEN tabled.run_size IS NOT NULL THEN 'brood_table'
    END AS harvest_method,
    COALESCE(spawners.given_run_size, tabled.run_size) AS given_run
  FROM staging.years AS years
  LEFT JOIN core.spawners AS spawners ON spawners.population = years.population AND spawners.year = years.year
  LEFT JOIN harvest ON harvest.population = years.population AND harvest.year = years.year
  LEFT JOIN predation ON predation.population = years.population AND predation.year = years.year
  LEFT JOIN tabled ON tabled.population = years.population AND tabled.year = years.year
  LEFT JOIN harvested ON harvested.population = years.population
), expanded AS (
  SELECT
    *,
    CASE
      WHEN harvest_method IN ('run_size', 'brood_table') THEN GREATEST(given_run, escapement / (1 - predation_rate))
      WHEN harvest_method = 'catch' THEN escapement / (1 - predation_rate) + natural_catch
      ELSE escapement / ((1 - given_rate) * (1 - predation_rate))
    END AS run_size
  FROM losses
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  escapement::DOUBLE AS escapement, -- Natural spawners plus natural-origin broodstock removed
  CASE
    WHEN harvest_method = 'catch' THEN natural_catch / NULLIF(run_size, 0)
    WHEN harvest_method IN ('run_size', 'brood_table') THEN 1 - escapement / (1 - predation_rate) / NULLIF(run_size, 0)
    ELSE given_rate
  END::DOUBLE AS harvest_rate, -- Share of the run that all fisheries took
  predation_rate::DOUBLE AS predation_rate, -- Share that all predators took of the fish left by harvest
  run_size::DOUBLE AS run_size, -- Natural-origin fish before harvest and predation
  harvest_method::TEXT AS harvest_method, -- The first that the year has of run_size, catch, rates and brood_table, or assumed_zero; NULL if its harvest is unknown
  CASE WHEN harvest_method IN ('run_size', 'brood_table') THEN given_run END::DOUBLE AS given_run_size -- The run as given, or as the brood table's ages add up. run_size is raised where more fish than that escaped
FROM expanded
ORDER BY population, year
