MODEL (
  name steps.year_runs,
  kind FULL,
  description 'Each year''s ages added up to its run',
  grain (population, as_of, year),
  audits (rates_are_fractions(rate := harvest_rate), run_less_losses_is_escapement)
);

WITH summed AS (
  -- Rounding takes off what splitting by age and adding up again leaves in the last digit.
  SELECT
    population, as_of, year, year_escapement, predation_rate, harvest_method,
    ROUND(@_known_sum(run_size), 9) AS run,
    ROUND(@_known_sum(given_run), 9) AS given,
    ROUND(@_known_sum(CASE WHEN counted_catch = 0 THEN 0 ELSE counted_catch / rate_survival END), 9) AS added,
    CASE
      WHEN COUNT(rate_survival) = COUNT(*) AND MIN(rate_survival) = MAX(rate_survival) THEN MIN(rate_survival)
      ELSE 1 / @_known_sum(CASE WHEN proportion = 0 THEN 0 ELSE proportion / rate_survival END)
    END AS past_rates
  FROM steps.age_runs
  GROUP BY population, as_of, year, year_escapement, predation_rate, harvest_method
), rated AS (
  SELECT
    *,
    year_escapement / (1 - predation_rate) AS arrived,
    CASE
      WHEN harvest_method IN ('rates', 'assumed_zero') THEN 1 - past_rates
      WHEN harvest_method = 'catch' AND added <= run THEN added / NULLIF(run, 0)
      WHEN arrived > run THEN 0
      ELSE 1 - arrived / NULLIF(run, 0)
    END AS rate
  FROM summed
)
SELECT
  population::TEXT AS population, -- Name of the population
  as_of::INT AS as_of, -- Last year whose data are used: 9999 for all, or a hindcast's origin
  year::INT AS year, -- Return year: the year of spawning
  year_escapement::DOUBLE AS escapement, -- Natural spawners plus natural-origin broodstock removed
  rate::DOUBLE AS harvest_rate, -- Share of the run that all fisheries took
  predation_rate::DOUBLE AS predation_rate, -- Share that all predators took of the fish left by harvest
  run::DOUBLE AS run_size, -- Natural-origin fish before harvest and predation
  CASE WHEN COALESCE(given, past_rates + added) IS NOT NULL THEN harvest_method END::TEXT AS harvest_method, -- As in steps.harvests, but NULL if the harvest of any age is unknown
  given::DOUBLE AS given_run_size, -- The run as given
  (CASE WHEN given IS NULL THEN past_rates + 0 * added ELSE 1 - rate END * (1 - predation_rate))::DOUBLE AS survival, -- Share of the run that escaped, but for counted catches
  CASE WHEN given IS NULL THEN added ELSE 0 END::DOUBLE AS added_catch -- What counted catches add to the run
FROM rated
