MODEL (
  name steps.return_errors,
  kind FULL,
  description 'What each source of error does to the run of each year and age, to first order. Both the closed form and the draws take these',
  grain (population, year, age, source)
);

WITH terms AS (
  SELECT
    population, year, age,
    @_sum_by(CASE WHEN kind <> 'rate' AND is_aged THEN amount ELSE 0 END, amount) AS aged,
    @_known_sum(CASE WHEN kind = 'catch' THEN variance ELSE 0 END) AS catch_variance,
    @_known_sum(CASE WHEN kind = 'catch' THEN share_variance ELSE 0 END) AS share_variance,
    @_known_sum(CASE WHEN kind = 'rate' AND stage = 'mature' THEN variance / POW(1 - amount, 2) ELSE 0 END) AS river_variance,
    @_known_sum(CASE WHEN stage = 'ocean' THEN variance / POW(1 - amount, 2) ELSE 0 END) AS sea_variance,
    BOOL_OR(adjustments LIKE '%stock_shares%') AS is_mixed
  FROM steps.age_losses
  WHERE as_of = 9999
  GROUP BY population, year, age
), cells AS (
  SELECT
    *,
    -- What one fish that reached the river stands for.
    1 / COALESCE(rate_survival, 1) AS raised,
    COALESCE(escapement / (1 - predation_rate), 0) * raised AS escaped,
    COALESCE(counted_catch * raised, run_size - escaped) AS caught,
    escaped * COALESCE(natural_spawners / NULLIF(year_escapement, 0), 0) AS spawned,
    run_size - mature_run AS at_sea
  FROM (SELECT * FROM steps.age_runs WHERE as_of = 9999 AND run_size > 0 AND age IS NOT NULL AND harvest_method <> 'brood_table') AS runs
  LEFT JOIN terms USING (population, year, age)
  LEFT JOIN (SELECT population, year, natural_spawners, phos FROM core.spawners) AS spawners USING (population, year)
  LEFT JOIN steps.spawner_errors USING (population, year)
  LEFT JOIN (SELECT population, year, age, is_borrowed, standard_error AS age_error FROM steps.age_errors) AS ages USING (population, year, age)
  LEFT JOIN (SELECT population, year, age, standard_error AS maturation_error FROM steps.maturation) AS maturation USING (population, year, age)
  LEFT JOIN (SELECT population, year, BOOL_AND(is_split OR fish = 0) AS is_split FROM steps.fishery_catches GROUP BY population, year) AS catches USING (population, year)
  LEFT JOIN (SELECT population, harvest_error FROM raw.populations) AS known USING (population)
), sized AS (
  SELECT
    *,
    -- Fish that are given by age owe nothing to the sample.
    GREATEST(run_size - COALESCE(aged, 0) * raised, 0) AS sampled,
    -- Where hatchery spawners are subtracted, the natural ones have all of the total's error.
    CASE WHEN is_subtracted THEN 1 / (1 - phos) ELSE 1 END AS total_per_natural,
    spawned + CASE WHEN is_split AND counted_catch > 0 THEN caught ELSE 0 END AS split
  FROM cells
), listed AS (
  SELECT population, year, age, UNNEST([
    {'source': 'escapement', 'fish': spawned, 'error': spawned * cv * total_per_natural},
    {'source': 'expansion', 'fish': spawned * (common_cv > 0)::INT, 'error': spawned * common_cv * total_per_natural},
    {'source': 'origin', 'fish': split * has_hatchery::INT, 'error': split * origin_cv},
    {'source': CASE WHEN is_borrowed THEN 'borrowed_ages' ELSE 'ages' END, 'fish': sampled * (is_borrowed IS NOT NULL)::INT, 'error': sampled * age_error / NULLIF(proportion, 0)},
    {'source': 'catch', 'fish': caught, 'error': CASE WHEN given_run IS NULL THEN raised * SQRT(catch_variance) ELSE caught * harvest_error END},
    {'source': 'stock_shares', 'fish': caught * is_mixed::INT, 'error': raised * SQRT(share_variance)},
    {'source': 'rates', 'fish': run_size - (escaped + caught) / raised, 'error': SQRT(run_size * run_size * river_variance + CASE WHEN at_sea > 0 THEN POW(at_sea / ocean_rate, 2) * sea_variance ELSE 0 END)},
    {'source': 'maturation', 'fish': at_sea * (maturation_rate < 1)::INT, 'error': at_sea * maturation_error / maturation_rate * ABS(aeq - maturation_rate) / NULLIF(aeq * (1 - maturation_rate), 0)}
  ]) AS part
  FROM sized
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age
  part.source::TEXT AS source, -- As in core.recruit_errors
  part.fish::DOUBLE AS fish, -- The fish of the run that are in doubt
  part.error::DOUBLE AS standard_error -- Standard error of the run from this source; NULL if unknown
FROM listed
WHERE part.fish > 1e-7
