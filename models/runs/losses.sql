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
    END AS deaths,
    -- Fish meet the ocean fisheries, then the rates on mature fish, and then the counted catches.
    CASE
      WHEN deaths = 0 THEN 1
      WHEN kind <> 'rate' THEN POW((escapement + predation) / (escapement + predation + COALESCE(counted_catch, catch)), deaths / COALESCE(counted_catch, catch))
      WHEN stage = 'ocean' THEN POW(mature_run / run_size, deaths / ocean_deaths)
      ELSE 1 - amount
    END AS survival
  FROM steps.age_losses AS losses
  JOIN core.returns AS returns ON returns.population = losses.population AND returns.year = losses.year AND returns.age IS NOT DISTINCT FROM losses.age
  WHERE as_of = 9999
), tagged AS (
  SELECT stock, brood_year + age AS year, age, REPLACE(stage, 'terminal', 'mature') AS stage, fishery, fish
  FROM steps.cohort_fish
  SEMI JOIN (SELECT * FROM core.cohorts WHERE status = 'measured') AS measured USING (stock, brood_year, age)
  WHERE stage <> 'escapement' AND fish > 1e-6
), likest AS (
  -- A rate from an indicator stock is that of all of its fisheries, in the proportions in which they killed its fish:
  -- in that year or else in all years, at the nearest age.
  SELECT terms.population, terms.year, terms.age, terms.stage, tagged.fishery, fish::DECIMAL(24, 9) AS fish
  FROM terms
  JOIN raw.populations AS known ON known.population = terms.population
  JOIN tagged ON tagged.stock = indicator_stock AND tagged.stage = terms.stage
  WHERE adjustments LIKE '%indicator_stock%'
  QUALIFY RANK() OVER (
    PARTITION BY terms.population, terms.year, terms.age, terms.stage ORDER BY ABS(tagged.age - terms.age), tagged.year <> terms.year
  ) = 1
), shares AS (
  SELECT population, year, age, stage, fishery AS named, SUM(fish)::DOUBLE / (SUM(SUM(fish)) OVER (PARTITION BY population, year, age, stage))::DOUBLE AS share
  FROM likest
  GROUP BY population, year, age, stage, fishery
), named AS (
  SELECT terms.population, terms.year, terms.age, terms.stage, aeq, COALESCE(named, fishery) AS fishery, deaths * COALESCE(share, 1) AS deaths, POW(survival, COALESCE(share, 1)) AS survival
  FROM terms
  LEFT JOIN shares
    ON adjustments LIKE '%indicator_stock%' AND shares.population = terms.population AND shares.year = terms.year AND shares.age = terms.age AND shares.stage = terms.stage
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age; NULL for a population without ages
  (year - age)::INT AS brood_year, -- Year in which the parents spawned
  stage::TEXT AS stage, -- mature or ocean
  fishery::TEXT AS fishery, -- Name of the fishery; NULL where none is named
  @_known_sum(deaths)::DOUBLE AS deaths, -- Fish killed; NULL if unknown
  @_known_sum(CASE WHEN stage = 'ocean' AND deaths > 0 THEN deaths * aeq ELSE deaths END)::DOUBLE AS adult_equivalents, -- Those of them that would have matured
  (1 - @_known_product(survival))::DOUBLE AS rate -- Share that it took of the adult equivalents reaching it. An age's rates compound to its harvest rate
FROM named
GROUP BY population, year, age, stage, fishery
ORDER BY population, year, age, stage, fishery
