MODEL (
  name steps.maturation,
  kind FULL,
  description 'Each age''s maturation rate and adult equivalent, by return year',
  grain (population, year, age)
);

WITH given AS (
  SELECT population, year - age AS brood_year, age, rate, given_rate, standard_error, aeq, survival, adjustments FROM steps.rates WHERE stage = 'maturation'
), means AS (
  SELECT population, age, AVG(COALESCE(rate, given_rate) ORDER BY brood_year) AS mean_rate, AVG(survival ORDER BY brood_year) AS mean_survival FROM given GROUP BY population, age
), spans AS (
  -- Unless the oldest age listed nearly all matures, there is one more, which does.
  SELECT population, MIN(age) AS youngest, MAX(age) + COALESCE(ARG_MAX(mean_rate, age) < 0.9, FALSE)::INT AS oldest FROM means GROUP BY population
), grid AS (
  SELECT *, UNNEST(GENERATE_SERIES(youngest, oldest)) AS age FROM (SELECT DISTINCT population, brood_year FROM given) AS broods JOIN spans USING (population)
), listed AS (
  -- An age that the brood has not reached, or that has no rate, takes the mean of the other broods.
  SELECT
    *,
    LIST([COALESCE(rate, given_rate, mean_rate), COALESCE(survival, mean_survival, @_usual_survival(age - LEAST(youngest, oldest - 3) + 1))]) OVER from_oldest AS later_ages,
    BOOL_OR(rate IS NULL AND age < oldest) OVER from_oldest AS lacks_rate
  FROM grid
  LEFT JOIN given USING (population, brood_year, age)
  LEFT JOIN means USING (population, age)
  WINDOW from_oldest AS (PARTITION BY population, brood_year ORDER BY age DESC ROWS UNBOUNDED PRECEDING)
)
SELECT
  population::TEXT AS population, -- Name of the population
  (brood_year + age)::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age
  rate::DOUBLE AS rate, -- Share of the fish left by ocean fisheries that matured
  standard_error::DOUBLE AS standard_error, -- Its standard error, where known
  COALESCE(aeq, @_adult_equivalent(later_ages))::DOUBLE AS aeq, -- The chance that a fish of this age would mature if nobody fished
  (listed.aeq IS NULL AND lacks_rate)::BOOLEAN AS is_aeq_filled, -- Whether aeq rests on the mean maturation rate of an older age
  adjustments::TEXT AS adjustments -- As in core.years
FROM listed
WHERE rate IS NOT NULL
