MODEL (
  name core.gap_fills,
  kind FULL,
  description 'Spawners predicted for the gaps that gap_fills names, by least squares on at least five shared years',
  grain (population, part, year),
  audits (origins_sum_to_total)
);

WITH measured AS (
  SELECT population, NULL::TEXT AS part, year, total_spawners AS total, hatchery_spawners AS hatchery, natural_spawners AS wild
  FROM steps.sources
  WHERE precedence = 1
  UNION ALL
  SELECT population, part, year, total_spawners, hatchery_spawners, natural_spawners FROM core.part_expansions
), spans AS (
  SELECT population, MIN(year) AS first_year, MAX(year) AS last_year FROM measured GROUP BY population
), predictors AS (
  SELECT fills.population, fills.part, other.year, other.total AS x
  FROM raw.gap_fills AS fills
  JOIN measured AS other ON other.population = fills.from_population AND other.part IS NOT DISTINCT FROM fills.from_part AND other.total IS NOT NULL
  ANTI JOIN steps.lines AS line ON line.population = other.population AND line.empty_line = other.year % 2
  UNION ALL
  SELECT fills.population, fills.part, other.year, other.value
  FROM raw.gap_fills AS fills
  JOIN core.covariates AS other ON other.covariate = fills.from_covariate AND other.value IS NOT NULL
), pairs AS (
  SELECT predictors.*, own.total AS y, own.wild, own.hatchery / NULLIF(own.total, 0) AS phos
  FROM predictors
  JOIN spans ON spans.population = predictors.population AND predictors.year BETWEEN first_year AND last_year
  LEFT JOIN measured AS own
    ON own.population = predictors.population AND own.part IS NOT DISTINCT FROM predictors.part AND own.year = predictors.year
  -- An empty line is no gap, and its zeros say nothing of the runs.
  ANTI JOIN steps.lines AS line ON line.population = predictors.population AND line.empty_line = predictors.year % 2
), fitted AS (
  SELECT
    population,
    part,
    REGR_INTERCEPT(y, x ORDER BY year) AS intercept,
    REGR_SLOPE(y, x ORDER BY year) AS slope,
    REGR_R2(y, x ORDER BY year) AS r_squared,
    COUNT(y) AS shared_years,
    REGR_AVGX(y, x ORDER BY year) AS mean_x,
    REGR_SXX(y, x ORDER BY year) AS sxx,
    REGR_SYY(y, x ORDER BY year) AS syy,
    AVG(phos ORDER BY year) AS mean_phos
  FROM pairs
  GROUP BY population, part
), predicted AS (
  SELECT fitted.*, pairs.year, pairs.x, GREATEST(intercept + slope * pairs.x, 0) AS total
  FROM fitted
  JOIN pairs ON pairs.population = fitted.population AND pairs.part IS NOT DISTINCT FROM fitted.part
  WHERE COALESCE(pairs.y, pairs.wild) IS NULL AND shared_years >= 5 AND ISFINITE(slope)
)
SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Name of the part; NULL for the whole population
  year::INT AS year, -- Return year: the year of spawning
  (total * (1 - mean_phos))::DOUBLE AS natural_spawners, -- Natural-origin spawners, at the mean share of the shared years
  (total * mean_phos)::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners, likewise
  total::DOUBLE AS total_spawners, -- intercept + slope × predictor, or 0 if that is negative
  x::DOUBLE AS predictor, -- The other series' value in this year
  intercept::DOUBLE AS intercept, -- Intercept of the regression
  slope::DOUBLE AS slope, -- Slope of the regression
  r_squared::DOUBLE AS r_squared, -- Share of the variance that it explains
  shared_years::INT AS shared_years, -- Years that both series have
  SQRT(GREATEST(syy - slope * slope * sxx, 0) / (shared_years - 2) * (1 + 1 / shared_years + POW(x - mean_x, 2) / sxx))::DOUBLE AS standard_error -- Standard error of the prediction
FROM predicted
ORDER BY population, part, year
