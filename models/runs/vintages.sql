MODEL (
  name steps.vintages,
  kind FULL,
  description 'The years as of which each population is reconstructed: today, and each hindcast''s origin. All take the same arithmetic',
  grain (population, as_of)
);

WITH extents AS (
  SELECT population, MAX(year) AS last_year
  FROM core.spawners
  WHERE @hindcast_enabled AND natural_spawners IS NOT NULL AND NOT is_filled
  GROUP BY population
), origins AS (
  SELECT
    *,
    UNNEST(
      CASE
        WHEN @hindcast_origins = '' THEN GENERATE_SERIES(last_year - @hindcast_origin_count * @hindcast_years, last_year - 1, @hindcast_years)
        ELSE STRING_SPLIT(NULLIF(@hindcast_origins, ''), ',')::BIGINT[]
      END
    ) AS as_of
  FROM extents
), vintages AS (
  SELECT population, as_of FROM origins WHERE as_of < last_year
  UNION SELECT population, 9999 FROM steps.spans
  UNION SELECT population, 9999 FROM steps.measured_ages
  UNION SELECT population, 9999 FROM steps.given_broods
)
SELECT
  population::TEXT AS population, -- Name of the population
  as_of::INT AS as_of -- Last year whose data are used: 9999 for all, or a hindcast's origin
FROM vintages
