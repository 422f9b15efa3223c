MODEL (
  name core.covariates,
  kind FULL,
  description 'Covariates by year: the annual series as given, and each window by its brood year',
  grain (covariate, year),
  audits (unique_combination_of_columns(columns := (covariate, year)))
);

WITH extent AS (
  SELECT
    covariate AS series,
    COUNT(date) > 0 AS is_daily,
    MIN(COALESCE(YEAR(date), year)) AS first_year,
    MAX(COALESCE(YEAR(date), year)) AS last_year
  FROM raw.covariates
  GROUP BY covariate
), points AS (
  -- A step is a day of a daily series, or a year of an annual one.
  SELECT covariate AS series, COALESCE(date - DATE '1800-01-01', year) AS step, value
  FROM raw.covariates
  WHERE value IS NOT NULL AND covariate IN (SELECT series FROM raw.covariate_windows)
), definitions AS (
  SELECT
    given.covariate,
    given.series,
    extent.is_daily,
    COALESCE(statistic, 'mean') AS statistic,
    COALESCE(rolling_days, 1) AS width,
    COALESCE("start", '01-01') AS first_day,
    COALESCE("end", '12-31') AS last_day,
    COALESCE(start_lag, 0) AS first_lag,
    COALESCE(end_lag, start_lag, 0) AS last_lag,
    UNNEST(GENERATE_SERIES(first_year - COALESCE(start_lag, 0), last_year - COALESCE(end_lag, start_lag, 0))) AS brood_year
  FROM raw.covariate_windows AS given
  JOIN extent ON extent.series = given.series
), windows AS (
  SELECT
    *,
    -- In a year without 29 February, a window that starts then starts a day later, and one that ends then a day sooner.
    CASE
      WHEN is_daily
      THEN COALESCE(TRY_CAST((brood_year + first_lag) || '-' || first_day AS DATE), MAKE_DATE(brood_year + first_lag, 3, 1)) - DATE '1800-01-01'
      ELSE brood_year + first_lag
    END AS first_step,
    CASE
      WHEN is_daily
      THEN COALESCE(TRY_CAST((brood_year + last_lag) || '-' || last_day AS DATE), MAKE_DATE(brood_year + last_lag, 2, 28)) - DATE '1800-01-01'
      ELSE brood_year + last_lag
    END AS last_step
  FROM definitions
), rolled AS (
  -- Each mean ends on its step, and exists only if all of its days do.
  SELECT widths.series, widths.width, step, CASE WHEN COUNT(*) OVER recent = widths.width THEN AVG(value) OVER recent END AS mean
  FROM (SELECT DISTINCT series, width FROM definitions) AS widths
  JOIN points ON points.series = widths.series
  WINDOW recent AS (PARTITION BY widths.series, widths.width ORDER BY step RANGE BETWEEN widths.width - 1 PRECEDING AND CURRENT ROW)
), steps AS (
  SELECT covariate, series, brood_year, statistic, width, first_step, UNNEST(GENERATE_SERIES(first_step, last_step)) AS step
  FROM windows
), inside AS (
  SELECT steps.*, rolled.step IS NULL AS is_missing, CASE WHEN steps.step - steps.width + 1 >= first_step THEN rolled.mean END AS mean
  FROM steps
  LEFT JOIN rolled ON rolled.series = steps.series AND rolled.width = steps.width AND rolled.step = steps.step
), summarised AS (
  SELECT
    covariate,
    brood_year AS year,
    CASE statistic
      WHEN 'mean' THEN AVG(mean ORDER BY step)
      WHEN 'median' THEN MEDIAN(mean)
      WHEN 'min' THEN MIN(mean)
      WHEN 'max' THEN MAX(mean)
      ELSE MAX(mean) - MIN(mean)
    END AS value,
    COUNT_IF(is_missing) / COUNT(*) AS missing_share
  FROM inside
  GROUP BY covariate, brood_year, statistic
), together AS (
  SELECT covariate, year, CASE WHEN missing_share <= @max_missing_days THEN value END AS value, missing_share FROM summarised
  UNION ALL
  SELECT covariate, year, value, NULL FROM raw.covariates WHERE date IS NULL
)
SELECT
  covariate::TEXT AS covariate, -- Name of the covariate
  year::INT AS year, -- Year of an annual series, or brood year of a window
  value::DOUBLE AS value, -- Value; NULL for a window with too many days missing
  missing_share::DOUBLE AS missing_share -- Share of a window's days that have no value; NULL for an annual series
FROM together
ORDER BY covariate, year
