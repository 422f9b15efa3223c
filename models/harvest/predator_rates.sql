MODEL (
  name steps.predator_rates,
  kind FULL,
  description 'Each predator''s rate in every year: as given, interpolated between given years, or held level beyond them',
  grain (population, as_of, year, predator),
  audits (rates_are_fractions(rate := rate))
);

WITH given AS (
  SELECT population, year, predator, COALESCE(rate, kills / (kills + survivors)) AS given_rate, rate IS NULL AS is_counted
  FROM raw.predation
), predators AS (
  SELECT DISTINCT population, as_of, predator FROM given JOIN steps.vintages USING (population) WHERE given_rate IS NOT NULL AND year <= as_of
), every_year AS (
  SELECT
    years.population,
    predators.as_of,
    years.year,
    predators.predator,
    given.given_rate,
    given.is_counted,
    CASE WHEN given.given_rate IS NOT NULL THEN years.year END AS given_year
  FROM steps.spans AS years
  JOIN predators ON predators.population = years.population AND years.year <= as_of
  LEFT JOIN given
    ON given.population = years.population
    AND given.year = years.year
    AND given.predator IS NOT DISTINCT FROM predators.predator
), neighbours AS (
  SELECT
    *,
    MAX(given_year) OVER up_to AS year_before,
    ARG_MAX(given_rate, given_year) OVER up_to AS rate_before,
    MIN(given_year) OVER onward AS year_after,
    ARG_MIN(given_rate, given_year) OVER onward AS rate_after
  FROM every_year
  WINDOW
    up_to AS (PARTITION BY population, as_of, predator ORDER BY year),
    onward AS (PARTITION BY population, as_of, predator ORDER BY year DESC)
)
SELECT
  population::TEXT AS population, -- Name of the population
  as_of::INT AS as_of, -- Last year whose data are used: 9999 for all, or a hindcast's origin
  year::INT AS year, -- Return year: the year of spawning
  predator::TEXT AS predator, -- Name of the predator
  COALESCE(
    given_rate,
    rate_before + (rate_after - rate_before) * (year - year_before) / (year_after - year_before),
    rate_before,
    rate_after
  )::DOUBLE AS rate, -- Share of the fish that the predator took
  CASE
    WHEN given_rate IS NOT NULL THEN 'given'
    WHEN year_before + year_after IS NOT NULL THEN 'interpolated'
    ELSE 'nearest'
  END::TEXT AS method, -- given, interpolated, or nearest: that of the nearest given year
  (given_rate IS NOT NULL AND is_counted)::BOOLEAN AS is_from_counts -- Whether the rate was worked out from that year's kills and survivors
FROM neighbours
