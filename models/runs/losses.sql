MODEL (
  name core.losses,
  kind FULL,
  description 'The natural-origin fish that each fishery killed, by return year and age',
  grain (population, year, age, stage, fishery)
);

WITH terms AS (
  -- Which of several rates came first is not known, so they share their stage's deaths by their −ln(1 − rate).
  SELECT
    losses.population, losses.year, losses.age, stage, fishery, aeq, losses.adjustments,
    CASE WHEN kind = 'rate' THEN -LN(1 - amount) END AS hazard,
    CASE
      WHEN kind = 'catch' THEN amount
      WHEN kind = 'run' THEN catch / COUNT(*) OVER (PARTITION BY losses.population, losses.year, losses.age)
      WHEN amount = 0 THEN 0
      WHEN stage = 'ocean' THEN ocean_deaths * hazard / -LN(1 - ocean_rate)
      ELSE mature_run * mature_rate * hazard / -LN(1 - mature_rate)
    END AS deaths
  FROM steps.age_losses AS losses
  JOIN core.returns AS returns ON returns.population = losses.population AND returns.year = losses.year AND returns.age IS NOT DISTINCT FROM losses.age
  WHERE as_of = 9999
), tagged AS (
  SELECT stock, brood_year + age AS year, age, REPLACE(stage, 'terminal', 'mature') AS stage, fishery,
    fish / SUM(fish::DECIMAL(24, 9)) OVER (PARTITION BY stock, brood_year, age, stage) AS share
  FROM steps.cohort_fish
  WHERE stage <> 'escapement' AND fish > 1e-6
), named AS (
  -- A rate from an indicator stock is that of all of its fisheries, in the proportions in which they killed its fish.
  SELECT terms.* EXCLUDE (fishery, deaths), COALESCE(tagged.fishery, terms.fishery) AS fishery, deaths * COALESCE(share, 1) AS deaths
  FROM terms
  LEFT JOIN (SELECT population, indicator_stock FROM raw.populations) AS known USING (population)
  LEFT JOIN tagged
    ON adjustments = 'indicator_stock' AND tagged.stock = indicator_stock AND tagged.year = terms.year AND tagged.age = terms.age AND tagged.stage = terms.stage
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age; NULL for a population without ages
  (year - age)::INT AS brood_year, -- Year in which the parents spawned
  stage::TEXT AS stage, -- mature or ocean
  fishery::TEXT AS fishery, -- Name of the fishery; NULL where none is named
  @known_sum(deaths)::DOUBLE AS deaths, -- Fish killed; NULL if unknown
  @known_sum(CASE WHEN stage = 'ocean' AND deaths > 0 THEN deaths * aeq ELSE deaths END)::DOUBLE AS adult_equivalents -- Those of them that would have matured
FROM named
GROUP BY population, year, age, stage, fishery
ORDER BY population, year, age, stage, fishery
