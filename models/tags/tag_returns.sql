MODEL (
  name core.tag_returns,
  kind FULL,
  description 'Coded-wire tag recoveries, expanded to all the fish that they stand for, tagged or not',
  grain (stock, brood_year, age, year, fishery, stage, population)
);

WITH strata AS (
  -- Tags of one code from one sample are one estimate, with one error.
  SELECT
    UPPER(LTRIM(tag_code, '0')) AS code, run_year, fishery AS fishery_code, population, estimated_number, sampled_catch, sampled_catch_se, examined, decoded_share,
    COUNT(*) AS tags
  FROM raw.tag_recoveries
  GROUP BY ALL
), expanded AS (
  SELECT
    stock, brood_year, run_year, fishery, stage, tags,
    CASE WHEN stage = 'spawning' THEN population END AS spawned_in,
    run_year - brood_year + CASE WHEN stage = 'ocean' THEN ocean_age_offset ELSE 0 END AS age,
    -- A hatchery examines every fish.
    COALESCE(estimated_number, sampled_catch / (examined * COALESCE(decoded_share, 1)), CASE WHEN stage = 'hatchery' THEN 1 END) * production_factor AS per_tag,
    tags * per_tag AS fish,
    1 + COALESCE(incidental_rate, 0) AS per_fish_landed,
    -- Bernard and Clark (1996): the errors of finding tags, of the catch, and of the tagged share.
    GREATEST(1 - 1 / per_tag, 0) / tags AS g1,
    COALESCE(POW(sampled_catch_se / NULLIF(sampled_catch, 0), 2), 0) AS g2,
    factor_variance / POW(production_factor, 2) AS g3
  FROM strata
  JOIN steps.tag_groups USING (code)
  JOIN steps.tag_fisheries AS fisheries ON fisheries.code = fishery_code
  WHERE stage <> 'none'
)
SELECT
  stock::TEXT AS stock, -- Name of the tagged stock
  brood_year::INT AS brood_year, -- Year in which the parents spawned
  age::INT AS age, -- Total age: for a catch at sea, that at which the fish could next have spawned
  run_year::INT AS year, -- Year of the run in which they were recovered
  fishery::TEXT AS fishery, -- Name of the fishery, or hatchery or spawning
  stage::TEXT AS stage, -- ocean, terminal, hatchery or spawning
  spawned_in::TEXT AS population, -- For recoveries on the spawning grounds, the population there
  SUM(tags)::INT AS tags, -- Tags recovered
  @_known_sum(fish)::DOUBLE AS fish, -- Fish landed, or that escaped; NULL if a recovery can't be expanded
  (SQRT(@_known_sum(fish * fish * GREATEST(1 - (1 - g1) * (1 - g2) * (1 - g3), 0))))::DOUBLE AS standard_error, -- Their standard error
  CASE WHEN stage IN ('ocean', 'terminal') THEN @_known_sum(fish * per_fish_landed) END::DOUBLE AS deaths -- Fish that the fishery killed, landed or not
FROM expanded
GROUP BY stock, brood_year, age, run_year, fishery, stage, spawned_in
ORDER BY stock, brood_year, age, year, fishery
