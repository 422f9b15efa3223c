MODEL (
  name steps.rates,
  kind FULL,
  description 'The rates that are used. One that no run could come of is unknown, and rate_fills gives gaps the mean of a period',
  grain (population, year, stage, fishery, age)
);

WITH judged AS (
  SELECT
    rates.*, first_year, last_year,
    fills.population IS NOT NULL AS may_fill,
    CASE
      WHEN stage = 'maturation' THEN CASE WHEN rate > 0 AND rate >= COALESCE(min_maturation_rate, 0) THEN rate END
      WHEN rate < 1 AND rate <= COALESCE(max_rate, 1) THEN rate
    END AS usable
  FROM steps.lent_rates AS rates
  LEFT JOIN raw.rate_fills AS fills USING (population)
), means AS (
  -- A filled rate is as uncertain as the years that it is the mean of are unlike.
  SELECT population, stage, fishery, age, MIN(source) AS source, AVG(usable ORDER BY year) AS mean, AVG(aeq ORDER BY year) AS mean_aeq,
    STDDEV_SAMP(usable ORDER BY year) * SQRT(1 + 1 / COUNT(*)) AS spread
  FROM judged
  WHERE may_fill AND usable IS NOT NULL AND year BETWEEN COALESCE(first_year, 0) AND COALESCE(last_year, 9999)
  GROUP BY population, stage, fishery, age
), absent AS (
  -- A year with no row is a gap too, unless the same fish are given in another form.
  SELECT means.population, spawners.year, means.stage, means.fishery, means.age, means.source, '' AS adjustments
  FROM means
  JOIN core.spawners AS spawners USING (population)
  ANTI JOIN judged AS own
    ON own.population = means.population AND own.year = spawners.year AND own.stage = means.stage AND CASE
      WHEN own.fishery IS NOT DISTINCT FROM means.fishery THEN COALESCE(own.age = means.age, TRUE)
      ELSE own.fishery IS NULL OR means.fishery IS NULL OR own.source <> means.source
    END
  ANTI JOIN steps.fishery_catches AS caught
    ON caught.population = means.population AND caught.year = spawners.year AND means.stage = 'mature'
    AND (COALESCE(caught.fishery = means.fishery, TRUE) OR means.source <> 'own')
  WHERE means.stage = 'maturation' OR COALESCE(natural_catch, given_run_size) IS NULL
  -- Of the forms that a population's rates have taken over the years, a gap gets one.
  QUALIFY RANK() OVER (PARTITION BY means.population, spawners.year, means.stage ORDER BY means.source DESC, means.fishery IS NULL, means.age IS NULL) = 1
), filled AS (
  SELECT rates.*, usable IS NULL AND mean IS NOT NULL AS is_filled, mean, mean_aeq, spread
  FROM (SELECT * FROM judged UNION ALL BY NAME SELECT * FROM absent) AS rates
  LEFT JOIN means
    ON means.population = rates.population AND means.stage = rates.stage
    AND means.fishery IS NOT DISTINCT FROM rates.fishery AND means.age IS NOT DISTINCT FROM rates.age
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  stage::TEXT AS stage, -- mature, ocean, or maturation for a maturation rate
  fishery::TEXT AS fishery, -- Name of the fishery, where given
  age::INT AS age, -- Total age; NULL for every age
  COALESCE(usable, mean)::DOUBLE AS rate, -- The rate on natural-origin fish; NULL if unknown
  filled.rate::DOUBLE AS given_rate, -- The rate before it was judged or filled
  CASE WHEN is_filled THEN spread ELSE standard_error END::DOUBLE AS standard_error, -- Its standard error, where known
  CASE WHEN is_filled THEN mean_aeq ELSE aeq END::DOUBLE AS aeq, -- Adult equivalent, where given
  survival::DOUBLE AS survival, -- Natural survival through the year before, where given
  source::TEXT AS source, -- own, neighbour or indicator
  COALESCE(is_staged, TRUE)::BOOLEAN AS is_staged, -- As in steps.own_rates
  is_filled::BOOLEAN AS is_filled, -- Whether it is the mean of a period
  CONCAT_WS(', ', NULLIF(adjustments, ''), CASE WHEN is_filled THEN 'mean_rates' END)::TEXT AS adjustments -- As in core.years
FROM filled
