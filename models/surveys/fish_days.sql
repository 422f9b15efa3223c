MODEL (
  name core.fish_days,
  kind FULL,
  description 'The area under each reach''s live counts in each year, before stream life and observer efficiency',
  grain (population, year, reach)
);

WITH visits AS (
  SELECT
    *,
    date - LAG(date) OVER season AS days_before,
    LEAD(date) OVER season - date AS days_after,
    LAG(fish) OVER season AS fish_before,
    LEAD(fish) OVER season AS fish_after,
    -- A count's error is judged by its distance from the line between its neighbours.
    days_after / (days_before + days_after) AS lean,
    POW(fish - lean * fish_before - (1 - lean) * fish_after, 2) / (1 + lean * lean + (1 - lean) * (1 - lean)) AS scatter
  FROM steps.live_visits
  WINDOW season AS (PARTITION BY population, year, reach ORDER BY date)
), reaches AS (
  SELECT
    population,
    year,
    reach,
    COUNT(*) AS visits,
    COALESCE(SUM(days_before * (fish + fish_before) / 2 ORDER BY date), 0) AS area,
    SUM(POW((days_before + days_after) / 2, 2) * scatter ORDER BY date) * COUNT(*) / NULLIF(COUNT(scatter), 0) AS variance,
    ARG_MIN(fish, date) AS first_count,
    ARG_MAX(fish, date) AS last_count,
    MAX(fish) AS peak_count,
    MAX(CASE WHEN fish > 0 AND fish_before > 0 THEN days_before END) AS longest_gap,
    MAX(length_km) AS length_km
  FROM visits
  GROUP BY population, year, reach
)
SELECT
  reaches.population::TEXT AS population, -- Name of the population
  reaches.year::INT AS year, -- Return year: the year of spawning
  reaches.reach::TEXT AS reach, -- Survey reach
  @live_count_method::TEXT AS method, -- trapezoid or gaussian
  CASE WHEN longest_gap > 90 THEN NULL WHEN @live_count_method = 'gaussian' THEN curve.fish_days ELSE area END::DOUBLE AS fish_days, -- The trapezoid's area from the first visit to the last, or the whole curve's. NULL if the curve has no peak, or longest_gap is over 90 days
  CASE WHEN @live_count_method = 'gaussian' THEN curve.standard_error ELSE SQRT(variance) END::DOUBLE AS standard_error, -- Standard error of fish_days; NULL with too few visits
  visits::INT AS visits, -- Visits with a count
  first_count::DOUBLE AS first_count, -- Live fish on the first
  last_count::DOUBLE AS last_count, -- Live fish on the last
  peak_count::DOUBLE AS peak_count, -- Most live fish on any
  longest_gap::INT AS longest_gap, -- Most days between two visits in a row that both saw fish
  curve.surveyed_share::DOUBLE AS surveyed_share, -- Share of the Gaussian curve's area between the first visit and the last
  length_km::DOUBLE AS length_km -- Greatest length surveyed
FROM reaches
LEFT JOIN steps.gaussian_fits AS curve
  ON curve.population = reaches.population AND curve.year = reaches.year AND curve.reach IS NOT DISTINCT FROM reaches.reach
ORDER BY population, year, reach
