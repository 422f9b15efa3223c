MODEL (
  name steps.age_runs,
  kind FULL,
  description 'Escapement with its losses added back, by age. This is the only place where a run is reconstructed',
  grain (population, as_of, year, age)
);

-- Here and in every model, floats are summed and multiplied in a stated order, so that the last digit is the same
-- whatever the order of the rows or the number of threads.
WITH predation AS (
  SELECT population, as_of, year, PRODUCT(1 - rate ORDER BY rate) AS survival FROM steps.predator_rates GROUP BY population, as_of, year
), cells AS (
  -- A population without ages has one row for each year.
  SELECT
    population, as_of, year, age, basis, harvest_method,
    COALESCE(proportion, 1) AS share,
    -- A year filled by regression has later years in it, so no hindcast may use it.
    CASE WHEN as_of = 9999 OR NOT is_filled THEN natural_spawners + COALESCE(broodstock_removed, 0) END AS whole_escapement,
    COALESCE(predation.survival, 1) AS past_predators
  FROM steps.harvests
  LEFT JOIN steps.year_ages USING (population, as_of, year)
  LEFT JOIN core.spawners USING (population, year)
  LEFT JOIN predation USING (population, as_of, year)
), losses AS (
  SELECT
    cells.*,
    -- A term without an age takes the escapement's ages.
    COALESCE(SUM(catch * CASE WHEN terms.age IS NULL THEN share ELSE 1 END ORDER BY catch, terms.age), 0) AS counted,
    COALESCE(SUM(terms.run_size * CASE WHEN terms.age IS NULL THEN share ELSE 1 END ORDER BY terms.run_size), 0) AS given,
    COALESCE(PRODUCT(1 - rate ORDER BY rate), 1) AS past_fisheries
  FROM cells
  LEFT JOIN steps.harvest_terms AS terms
    ON terms.population = cells.population AND terms.year = cells.year AND terms.basis = cells.basis AND COALESCE(terms.age = cells.age, TRUE)
  GROUP BY ALL
), expanded AS (
  SELECT
    *,
    harvest_method IN ('run_size', 'brood_table') AS is_given,
    whole_escapement * share / past_predators AS arrived,
    -- Counted catches are added first, and then the other fisheries' rates are undone.
    CASE WHEN is_given THEN GREATEST(given, arrived) WHEN NOT is_given THEN (arrived + counted) / past_fisheries END AS mature
  FROM losses
)
SELECT
  population::TEXT AS population, -- Name of the population
  as_of::INT AS as_of, -- Last year whose data are used: 9999 for all, or a hindcast's origin
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age; NULL for a population without ages
  share::DOUBLE AS proportion, -- Share of the year's escapement
  (whole_escapement * share)::DOUBLE AS escapement, -- Natural spawners plus natural-origin broodstock removed
  whole_escapement::DOUBLE AS year_escapement, -- The same, over all ages
  (1 - past_predators)::DOUBLE AS predation_rate, -- Share that all predators took of the fish left by harvest
  harvest_method::TEXT AS harvest_method, -- As in steps.harvests
  CASE WHEN NOT is_given THEN counted END::DOUBLE AS counted_catch, -- Natural-origin fish in the catches that were counted
  CASE WHEN NOT is_given THEN past_fisheries END::DOUBLE AS rate_survival, -- Share of the run that got past the fisheries that are given as rates
  CASE WHEN is_given THEN given END::DOUBLE AS given_run, -- The run as given
  CASE WHEN mature < arrived THEN 0 ELSE mature - arrived END::DOUBLE AS catch, -- Natural-origin fish that all fisheries took
  mature::DOUBLE AS run_size -- Natural-origin fish before harvest and predation
FROM expanded
