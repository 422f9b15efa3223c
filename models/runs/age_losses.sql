MODEL (
  name steps.age_losses,
  kind FULL,
  description 'Each harvest term as it bears on each age. One without an age takes the escapement''s ages',
  grain (population, as_of, year, age, kind, stage, fishery, is_aged)
);

WITH cells AS (
  -- A population without ages has one row for each year.
  SELECT population, as_of, year, age, basis, COALESCE(proportion, 1) AS share
  FROM steps.harvests
  LEFT JOIN steps.year_ages USING (population, as_of, year)
  WHERE harvest_method <> 'assumed_zero'
), rated_ages AS (
  SELECT DISTINCT population, stage, fishery, age FROM steps.harvest_terms WHERE kind = 'rate' AND age IS NOT NULL
), holes AS (
  -- A fishery that has rates by age, and in other years has one for this age too, is unknown without it.
  SELECT population, year, basis, kind, stage, years.fishery, rated_ages.age
  FROM (SELECT DISTINCT population, year, basis, kind, stage, fishery FROM steps.harvest_terms WHERE kind = 'rate' AND age IS NOT NULL) AS years
  JOIN rated_ages USING (population, stage)
  WHERE years.fishery IS NOT DISTINCT FROM rated_ages.fishery
  EXCEPT
  SELECT population, year, basis, kind, stage, fishery, age FROM steps.harvest_terms
), terms AS (
  SELECT * FROM steps.harvest_terms UNION ALL BY NAME SELECT * FROM holes
), spread AS (
  SELECT
    cells.*, kind, stage, fishery, adjustments,
    terms.age IS NOT NULL AND cells.age IS NOT NULL AS is_aged,
    CASE WHEN terms.age IS NULL AND kind <> 'rate' THEN share ELSE 1 END AS part,
    -- Rates by age can't be applied to a run without ages.
    CASE WHEN kind <> 'rate' OR terms.age IS NULL OR cells.age IS NOT NULL THEN COALESCE(catch, run_size, rate) * part END AS amount,
    POW(standard_error * part, 2) AS variance,
    share_variance * part * part AS variance_of_shares
  FROM cells
  JOIN terms ON terms.population = cells.population AND terms.year = cells.year AND terms.basis = cells.basis AND COALESCE(terms.age = cells.age, TRUE)
)
SELECT
  population::TEXT AS population, -- Name of the population
  as_of::INT AS as_of, -- Last year whose data are used: 9999 for all, or a hindcast's origin
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age; NULL for a population without ages
  kind::TEXT AS kind, -- catch, rate or run
  stage::TEXT AS stage, -- mature or ocean
  fishery::TEXT AS fishery, -- Name of the fishery, where given
  is_aged::BOOLEAN AS is_aged, -- Whether the term was given for this age
  @_known_sum(amount)::DOUBLE AS amount, -- Natural-origin fish of this age, or the rate on them; NULL if unknown
  @_known_sum(variance)::DOUBLE AS variance, -- Its variance, where known
  @_known_sum(variance_of_shares)::DOUBLE AS share_variance, -- For a catch, its variance from the errors of stock shares
  MIN(adjustments)::TEXT AS adjustments -- As in core.years
FROM spread
GROUP BY population, as_of, year, age, kind, stage, fishery, is_aged
