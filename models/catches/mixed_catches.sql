MODEL (
  name steps.mixed_catches,
  kind FULL,
  description 'Each mixed catch, split among its populations',
  grain (population, year, fishery, period, age, origin)
);

WITH mixed AS (
  SELECT caught.* EXCLUDE (population), COALESCE(lender, fishery) AS sampled, lender IS NOT NULL AS is_listed
  FROM steps.catch_deaths AS caught
  LEFT JOIN (SELECT DISTINCT fishery, COALESCE(shares_from, fishery) AS lender FROM raw.fishery_stocks) AS listed USING (fishery)
  WHERE caught.population IS NULL
), passing AS (
  SELECT fishery, population FROM raw.fishery_stocks
  UNION
  SELECT fishery, population FROM raw.stock_shares WHERE fishery NOT IN (SELECT fishery FROM raw.fishery_stocks)
), shared AS (
  SELECT
    mixed.*,
    passing.population,
    -- A period without a sample takes the year's shares. A population that a sample does not list was not in it.
    periods.fishery IS NOT NULL AS has_sample,
    CASE
      WHEN has_sample THEN CASE WHEN own.population IS NULL THEN 0 ELSE own.share END
      WHEN years.fishery IS NOT NULL THEN CASE WHEN yearly.population IS NULL THEN 0 ELSE yearly.share END
    END AS stated,
    CASE WHEN stated = 0 THEN 0 WHEN has_sample THEN own.standard_error ELSE yearly.standard_error END AS error,
    NOT has_sample AND mixed.period IS NOT NULL AND years.method = 'weighted' AND deaths > 0 AS lacks_sample
  FROM mixed
  JOIN passing ON passing.fishery = mixed.fishery
  LEFT JOIN (SELECT DISTINCT fishery, year, period FROM raw.stock_shares WHERE share IS NOT NULL) AS periods
    ON periods.fishery = sampled AND periods.year = mixed.year AND periods.period = mixed.period
  LEFT JOIN raw.stock_shares AS own ON own.fishery = sampled AND own.year = mixed.year AND own.period = mixed.period AND own.population = passing.population
  LEFT JOIN (SELECT DISTINCT fishery, year, method FROM core.stock_shares) AS years ON years.fishery = sampled AND years.year = mixed.year
  LEFT JOIN core.stock_shares AS yearly ON yearly.fishery = sampled AND yearly.year = mixed.year AND yearly.population = passing.population
), sums AS (
  SELECT fishery, year, period, age, origin, @_known_sum(stated) AS total, @_known_sum(error * error) AS total_variance
  FROM shared
  GROUP BY fishery, year, period, age, origin
), rescaled AS (
  -- Where the stocks that pass are listed, the whole catch is theirs.
  SELECT
    shared.*,
    CASE WHEN is_listed THEN stated / NULLIF(total, 0) ELSE stated END AS share,
    CASE
      WHEN is_listed THEN (POW((1 - share) * error, 2) + share * share * GREATEST(total_variance - error * error, 0)) / POW(NULLIF(total, 0), 2)
      ELSE error * error
    END AS variance_of_share
  FROM shared
  JOIN sums
    ON sums.fishery = shared.fishery AND sums.year = shared.year AND sums.origin = shared.origin
    AND sums.period IS NOT DISTINCT FROM shared.period AND sums.age IS NOT DISTINCT FROM shared.age
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  fishery::TEXT AS fishery, -- Name of the fishery, where given
  period::TEXT AS period, -- Part of the season, where given
  age::INT AS age, -- Total age; NULL for catch that has no ages
  origin::TEXT AS origin, -- natural, hatchery or unknown
  deaths::DOUBLE AS mixed_deaths, -- Deaths of all populations
  share::DOUBLE AS share, -- This population's share of them; NULL if unknown
  CASE WHEN deaths = 0 OR share = 0 THEN 0 ELSE deaths * share END::DOUBLE AS deaths, -- This population's deaths
  CASE WHEN rescaled.deaths = 0 OR share = 0 THEN 0 ELSE variance * share * share END::DOUBLE AS variance, -- Their variance from the error of the catch, where known
  CASE WHEN rescaled.deaths = 0 THEN 0 ELSE rescaled.deaths * SQRT(variance_of_share) END::DOUBLE AS share_error, -- Their standard error from that of the share, where known
  CASE WHEN has_sample THEN period END::TEXT AS sampled_period, -- The period whose sample gave the share; NULL for the whole year's
  COALESCE(lacks_sample, FALSE)::BOOLEAN AS lacks_sample, -- Whether its period has no sample, and takes the mean of those that do
  has_unlanded::BOOLEAN AS has_unlanded, -- Whether deaths of fish that were not kept are in it
  is_scaled::BOOLEAN AS is_scaled -- Whether a scale_factor was applied
FROM rescaled
