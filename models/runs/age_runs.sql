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
), losses AS (
  SELECT
    population, as_of, year, age,
    @_known_sum(CASE WHEN kind = 'catch' THEN amount ELSE 0 END) AS counted,
    @_known_sum(CASE WHEN kind = 'run' THEN amount ELSE 0 END) AS given,
    @_known_product(CASE WHEN kind = 'rate' AND stage = 'mature' THEN 1 - amount ELSE 1 END) AS past_rivers,
    @_known_product(CASE WHEN stage = 'ocean' THEN 1 - amount ELSE 1 END) AS past_ocean
  FROM steps.age_losses
  GROUP BY population, as_of, year, age
), cells AS (
  SELECT
    harvests.population, harvests.as_of, harvests.year, ages.age, harvest_method, aeq,
    harvest_method IN ('run_size', 'brood_table') AS is_given,
    COALESCE(proportion, 1) AS share,
    -- A year filled by regression has later years in it, so no hindcast may use it.
    CASE WHEN harvests.as_of = 9999 OR NOT is_filled THEN natural_spawners + COALESCE(broodstock_removed, 0) END AS whole_escapement,
    COALESCE(predation.survival, 1) AS past_predators,
    maturation.rate AS maturation_rate,
    CASE WHEN losses.year IS NULL THEN {'counted': 0.0, 'given': 0.0, 'river': 1.0, 'sea': 1.0}
      ELSE {'counted': counted, 'given': given, 'river': past_rivers, 'sea': past_ocean} END AS loss
  FROM steps.harvests AS harvests
  LEFT JOIN steps.year_ages AS ages USING (population, as_of, year)
  LEFT JOIN core.spawners USING (population, year)
  LEFT JOIN predation USING (population, as_of, year)
  LEFT JOIN steps.maturation AS maturation USING (population, year, age)
  LEFT JOIN losses ON losses.population = harvests.population AND losses.as_of = harvests.as_of AND losses.year = harvests.year AND losses.age IS NOT DISTINCT FROM ages.age
), expanded AS (
  SELECT
    *,
    whole_escapement * share / past_predators AS arrived,
    -- Counted catches are added first, and then the rates on mature fish are undone. No rate makes fish out of none.
    CASE
      WHEN is_given THEN GREATEST(loss.given, arrived)
      WHEN NOT is_given THEN CASE WHEN arrived + loss.counted = 0 THEN 0 ELSE (arrived + loss.counted) / loss.river END
    END AS mature,
    -- For each fish that matured, 1 / m were at sea after the fishery, which had killed u / (1 − u) for each of those.
    CASE WHEN loss.sea = 1 THEN 0 ELSE (1 - loss.sea) / loss.sea / maturation_rate END AS killed_per_mature,
    CASE WHEN loss.sea = 1 THEN 1 ELSE 1 + aeq * killed_per_mature END AS to_adults
  FROM cells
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
  CASE WHEN NOT is_given THEN loss.counted END::DOUBLE AS counted_catch, -- Natural-origin fish in the catches that were counted
  CASE WHEN NOT is_given THEN 1 - loss.river END::DOUBLE AS mature_rate, -- Share of the mature run that the fisheries given as rates took
  CASE WHEN NOT is_given THEN 1 - loss.sea END::DOUBLE AS ocean_rate, -- Share of the fish at sea that ocean fisheries killed
  maturation_rate::DOUBLE AS maturation_rate, -- Share of the fish left by ocean fisheries that matured
  aeq::DOUBLE AS aeq, -- The chance that a fish of this age at sea would mature if nobody fished
  CASE WHEN NOT is_given THEN loss.river / to_adults END::DOUBLE AS rate_survival, -- Share of the run that got past the fisheries that are given as rates
  CASE WHEN is_given THEN loss.given END::DOUBLE AS given_run, -- The run as given
  CASE WHEN mature < arrived THEN 0 ELSE mature - arrived END::DOUBLE AS catch, -- Mature natural-origin fish that fisheries killed
  mature::DOUBLE AS mature_run, -- Escapement, predation and catch together
  CASE WHEN mature = 0 THEN 0 ELSE mature * killed_per_mature END::DOUBLE AS ocean_deaths, -- Fish of this age that fisheries killed at sea
  CASE WHEN mature = 0 THEN 0 ELSE mature * to_adults END::DOUBLE AS run_size -- Fish before harvest and predation, in adult equivalents
FROM expanded
