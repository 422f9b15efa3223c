MODEL (
  name checks.rates,
  kind FULL,
  description 'Rates by age and at sea that are missing, borrowed, filled or extreme',
  grain (population, year, message)
);

WITH cells AS (
  -- Only ages that have fish matter.
  SELECT * FROM core.returns WHERE escapement + COALESCE(counted_catch, 0) > 0
), rates AS (
  SELECT rates.*, CASE WHEN stage = 'maturation' THEN 'the maturation rate' ELSE COALESCE('the rate of "' || fishery || '"', 'the harvest rate') END AS name
  FROM steps.rates AS rates
  JOIN cells ON cells.population = rates.population AND cells.year = rates.year AND COALESCE(cells.age = rates.age, TRUE)
  WHERE stage <> 'maturation' OR cells.ocean_rate > 0
), doubts AS (
  SELECT 'warning' AS severity, losses.population, losses.year, CASE
    WHEN losses.age IS NULL THEN 'it has rates by age for {years}, but no ages to apply them to, so those runs are unknown. Give its ages, or ages_from in populations.'
    ELSE COALESCE('the rate of "' || fishery || '"', 'the harvest rate') || ' is unknown at age ' || losses.age || ' in {years}, so those fish are too. Give it, or fill it with rate_fills.'
  END AS message
  FROM steps.age_losses AS losses
  JOIN cells ON cells.population = losses.population AND cells.year = losses.year AND cells.age IS NOT DISTINCT FROM losses.age
  WHERE as_of = 9999 AND kind = 'rate' AND amount IS NULL
  UNION ALL
  SELECT 'warning', cells.population, cells.year, COALESCE('"' || fishery || '"', 'its harvest') || ' has rates by age, but never one for age ' || cells.age || ', which counts as 0 in {years}. Add its rows.'
  FROM cells
  JOIN (SELECT DISTINCT population, year, stage, fishery FROM steps.age_losses WHERE as_of = 9999 AND kind = 'rate' AND is_aged) AS aged USING (population, year)
  WHERE (cells.population, cells.year, cells.age, stage, COALESCE(fishery, '')) NOT IN (
    SELECT (population, year, age, stage, COALESCE(fishery, '')) FROM steps.age_losses WHERE as_of = 9999 AND is_aged
  )
  UNION ALL
  SELECT 'warning', population, year, CONCAT(name, ' at age ' || age, ' is ', CASE WHEN stage = 'maturation' THEN '0' ELSE '1 or more' END, ' in {years}, which no run could come of, so it is unknown. Correct it, or replace it with rate_fills.')
  FROM rates WHERE rate IS NULL AND (given_rate >= 1 OR (given_rate = 0 AND stage = 'maturation'))
  UNION ALL
  SELECT 'warning', population, year, CONCAT(name, ' at age ' || age, ' is ', CASE WHEN stage = 'maturation' THEN 'under 0.01' ELSE 'over 0.9' END, ' in {years}, so a few fish stand for very many. Check it, or replace it with rate_fills.')
  FROM rates WHERE CASE WHEN stage = 'maturation' THEN rate < 0.01 ELSE rate > 0.9 AND (source <> 'own' OR stage = 'ocean') END
  UNION ALL
  SELECT 'info', population, year, CONCAT(name, ' at age ' || age, ' is the mean of a period in {years}, as rate_fills says.') FROM rates WHERE is_filled
  UNION ALL
  SELECT 'info', population, year, 'its ' || REPLACE(stage, 'mature', 'terminal') || ' rates of {years} are its ' || REPLACE(source, 'indicator', 'indicator stock') || '''s.'
  FROM rates WHERE source <> 'own' AND rate IS NOT NULL
  UNION ALL
  SELECT 'info', population, year, 'adult equivalents of {years} take the mean maturation rate of an older age, which their broods have not reached or have none for.'
  FROM steps.maturation SEMI JOIN (SELECT * FROM cells WHERE ocean_rate > 0) AS fished USING (population, year, age) WHERE is_aeq_filled
  UNION ALL
  SELECT 'warning', population, year, 'an ocean rate of {years} has no maturation rate at age ' || age || ', so those fish are unknown. Give one in maturation_rates, or fill it with rate_fills.'
  FROM cells WHERE ocean_rate > 0 AND maturation_rate IS NULL AND age IS NOT NULL
  UNION ALL
  SELECT 'warning', population, year, 'it has ocean rates for {years}, but no ages to apply them to, so those runs are unknown. Give its ages, or ages_from in populations.'
  FROM cells WHERE ocean_rate > 0 AND age IS NULL
  UNION ALL
  SELECT 'warning', population, NULL, 'its maturation_rates are not used, since it has no harvest_rates whose stage is ocean.'
  FROM raw.maturation_rates WHERE population NOT IN (SELECT population FROM steps.rates WHERE stage = 'ocean')
  UNION ALL
  SELECT 'warning', population, NULL, 'it takes no rate from ' || rates_from || ', which has none in harvest_rates for the years that it lacks.'
  FROM raw.populations WHERE rates_from IS NOT NULL AND population NOT IN (SELECT population FROM steps.rates WHERE source = 'neighbour')
  UNION ALL
  SELECT 'info', population, year, 'its ages of {years} are its neighbour''s.' FROM core.age_composition SEMI JOIN core.spawners USING (population, year) WHERE method = 'neighbour'
  UNION ALL
  SELECT 'warning', population, NULL, 'rate_fills filled nothing: it has no gap, or no rate in that period.'
  FROM raw.rate_fills WHERE population NOT IN (SELECT population FROM steps.rates WHERE is_filled)
), found AS (
  SELECT * FROM doubts
  UNION ALL BY NAME
  SELECT 'error' AS severity, given.population, given.year, source_file, source_sheet, MIN(source_row) OVER (PARTITION BY given.population, source_file, source_sheet) AS source_row,
    'the ocean rates of ' || given.population || ' for {years} have no maturation rate, so their deaths can''t be worked out. Give maturation_rates or an indicator_stock or, if the fish were on their way to spawn, the stage mature.' AS message
  FROM raw.harvest_rates AS given
  WHERE stage = 'ocean' AND rate > 0 AND (given.population, given.year) NOT IN (SELECT (population, year) FROM steps.rates WHERE stage = 'maturation')
    AND (given.population, given.year) IN (SELECT (population, year) FROM cells)
)
SELECT DISTINCT @_finding_columns(), @_finding_place() FROM found
