MODEL (
  name core.cohorts,
  kind FULL,
  description 'Each tagged brood worked backwards from its oldest age: natural deaths, ocean fishing, maturation, then terminal fishing',
  grain (stock, brood_year, age),
  audits (recruits_are_the_first_cohort)
);

WITH sized AS (
  SELECT
    *,
    escapement + terminal_deaths AS mature,
    -- C[a] = (O[a] + M[a] + C[a+1]) / s[a]
    LIST_REDUCE(
      LIST_PREPEND([0.0, 1.0], LIST([ocean_deaths + escapement + terminal_deaths, survival]) OVER from_oldest),
      (older, own) -> [(own[1] + older[1]) / own[2], 1.0]
    )[1] AS cohort
  FROM steps.cohort_ages
  WHERE status = 'measured'
  WINDOW from_oldest AS (PARTITION BY stock, brood_year ORDER BY age DESC ROWS UNBOUNDED PRECEDING)
), rated AS (
  SELECT *, COALESCE(mature / NULLIF(mature + LAG(cohort, 1, 0) OVER (PARTITION BY stock, brood_year ORDER BY age DESC), 0), 1) AS maturation_rate
  FROM sized
), listed AS (
  SELECT stock, brood_year, age, mature, cohort, maturation_rate,
    LIST([maturation_rate, survival]) OVER (PARTITION BY stock, brood_year ORDER BY age DESC ROWS UNBOUNDED PRECEDING) AS later_ages
  FROM rated
)
SELECT
  stock::TEXT AS stock, -- Name of the tagged stock
  brood_year::INT AS brood_year, -- Year in which the parents spawned
  age::INT AS age, -- Total age
  cohort::DOUBLE AS cohort, -- Fish at sea before this age's natural deaths; NULL unless its status is measured
  maturation_rate::DOUBLE AS maturation_rate, -- Share of the fish left by ocean fisheries that matured
  @_adult_equivalent(later_ages)::DOUBLE AS aeq, -- Adult equivalent: the chance that a fish of this age would mature if nobody fished
  CASE WHEN cohort = 0 THEN 0 WHEN ocean_deaths / (survival * cohort) > 1 - 1e-12 THEN 1 ELSE ocean_deaths / (survival * cohort) END::DOUBLE AS ocean_rate, -- Share of the fish at sea that ocean fisheries killed
  CASE WHEN mature = 0 THEN 0 ELSE terminal_deaths / mature END::DOUBLE AS terminal_rate, -- Share of the mature run that terminal fisheries killed
  escapement::DOUBLE AS escapement, -- Fish that escaped
  terminal_deaths::DOUBLE AS terminal_deaths, -- Mature fish that fisheries killed
  ocean_deaths::DOUBLE AS ocean_deaths, -- Fish that fisheries killed at sea
  (terminal_deaths + @_adult_equivalent(later_ages) * ocean_deaths)::DOUBLE AS aeq_deaths, -- All fishing deaths, in adult equivalents
  survival::DOUBLE AS survival, -- Natural survival through the year before
  status::TEXT AS status -- measured; or at_sea, no_tags or not_measured, which give no rates
FROM steps.cohort_ages
LEFT JOIN listed USING (stock, brood_year, age)
ORDER BY stock, brood_year, age
