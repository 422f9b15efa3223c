MODEL (
  name checks.harvest,
  kind FULL,
  description 'Harvest that is unknown, assumed, or given twice',
  grain (population, year, message)
);

WITH years AS (
  SELECT runs.*, harvests.basis, runs.population IN (SELECT population FROM core.recruits WHERE method <> 'reconstruction') AS has_table
  FROM core.runs AS runs
  JOIN steps.harvests AS harvests ON harvests.population = runs.population AND harvests.year = runs.year AND as_of = 9999
  ANTI JOIN steps.spans AS line ON line.population = runs.population AND line.year = runs.year AND line.is_empty_line
), terms AS (
  SELECT terms.*, years.basis AS used, years.harvest_rate, years.harvest_method, years.escapement
  FROM steps.harvest_terms AS terms
  JOIN years USING (population, year)
  -- What an indicator stock lacks is named by its ages that have fish.
  WHERE status = 'measured' OR kind <> 'rate' OR terms.age IS NULL
), fisheries AS (
  SELECT DISTINCT population, basis, stage, fishery FROM terms WHERE basis = used AND (fishery IS NOT NULL OR basis = 'fisheries') AND COALESCE(adjustments, '') NOT LIKE '%indicator_stock%'
), displaced AS (
  SELECT population, year, basis, used, MAX(harvest_rate) AS harvest_rate, BOOL_AND(kind = 'rate' AND stage = 'mature' AND age IS NULL) AS are_rates, PRODUCT(1 - rate ORDER BY rate) AS survival,
    are_rates AND ABS(1 - MAX(harvest_rate) - survival) > @max_disagreement * GREATEST(1 - MAX(harvest_rate), survival) AS is_apart
  FROM terms
  WHERE basis <> used AND basis <> 'brood_table' AND status = 'measured' AND (basis, used) <> ('natural_catch', 'run_size')
  GROUP BY population, year, basis, used
), doubts AS (
  SELECT 'warning' AS severity, population, year,
    'no harvest rates or catch were given, so harvest is taken as 0. Add harvest_rates if it was fished, or catches.' AS message
  FROM years WHERE harvest_method = 'assumed_zero' AND escapement IS NOT NULL
  UNION ALL
  SELECT 'warning', population, year,
    'harvest is unknown in {years}, so the run is too, and broods that return then are incomplete. Give a rate for each year, or a catch: 0 if there was no fishing.'
  FROM years WHERE harvest_method IS NULL AND escapement IS NOT NULL AND NOT has_table
  UNION ALL
  SELECT CASE WHEN used IS NULL THEN 'warning' ELSE 'info' END, population, year,
    CONCAT(COALESCE('the harvest of "' || fishery || '"', 'a catch or rate'), ' at age ' || age, ' is unknown in {years}',
      COALESCE(', so the harvest comes from ' || REPLACE(used, 'whole_rate', 'harvest_rates') || '.', '. Write 0 if it took no fish, or give the origin of its catch if the spawners have none.'))
  FROM terms WHERE status = 'not_measured' AND escapement IS NOT NULL AND harvest_method IS DISTINCT FROM 'assumed_zero' AND COALESCE(fishery, age::TEXT, used) IS NOT NULL
    AND COALESCE(LIST_POSITION(['natural_catch', 'whole_rate', 'fisheries', 'brood_table'], used) > LIST_POSITION(['natural_catch', 'whole_rate', 'fisheries'], basis), used IS NULL)
  UNION ALL
  SELECT 'warning', years.population, years.year,
    'fewer fisheries are listed in {years} than in other years. ' || COALESCE('"' || fisheries.fishery || '"', 'The harvest of ' || REPLACE(fisheries.stage, 'ocean', 'immature') || ' fish') || ' counts as 0: add its rows.'
  FROM years
  JOIN fisheries ON fisheries.population = years.population AND fisheries.basis = years.basis
  ANTI JOIN terms ON terms.population = years.population AND terms.year = years.year AND terms.basis = years.basis
    AND (terms.fishery = fisheries.fishery OR (terms.stage = fisheries.stage AND (terms.fishery IS NULL OR fisheries.fishery IS NULL OR terms.adjustments LIKE '%indicator_stock%')))
  UNION ALL
  SELECT 'warning', population, year, 'it has no ocean rate for {years}, as it has for other years, so the rate that it has stands for the whole harvest. If it is not, add the ocean''s.'
  FROM years SEMI JOIN (SELECT population FROM fisheries WHERE stage = 'ocean') AS at_sea USING (population) WHERE basis = 'whole_rate'
  UNION ALL
  SELECT 'warning', terms.population, terms.year, 'it takes its neighbour''s rates for {years}, but not its catches, which count as 0. Give its own catch or rate for those fisheries.'
  FROM terms
  JOIN raw.populations AS known ON known.population = terms.population
  SEMI JOIN steps.fishery_catches AS theirs ON theirs.population = rates_from AND theirs.year = terms.year AND theirs.fish > 0
  ANTI JOIN steps.fishery_catches AS own ON own.population = terms.population AND own.year = terms.year
  WHERE basis = used AND terms.adjustments LIKE '%neighbour_rates%'
  UNION ALL
  SELECT CASE WHEN is_apart THEN 'warning' ELSE 'info' END, population, year, used || ' takes the place of harvest_rates in {years}'
    || CASE WHEN is_apart THEN ', which give a very different run. To use the rates, list that column in ignore_columns under [[sources]].' ELSE '.' END
  FROM displaced WHERE are_rates AND used <> 'whole_rate'
  UNION ALL
  SELECT 'warning', population, year, CASE
    WHEN used = 'whole_rate' THEN 'a rate that names no fishery stands for the whole harvest, so the other catches and rates of {years} are not used. If it is one more fishery, name it.'
    ELSE used || ' stands for the whole harvest, so the other catches and rates of {years} are not used. To use them, give it as a fishery in catches, or list that column in ignore_columns under [[sources]].'
  END
  FROM displaced WHERE NOT are_rates OR used = 'whole_rate'
  UNION ALL
  SELECT 'info', population, year, 'predation is interpolated in {years}.' FROM core.predation WHERE method = 'interpolated'
  UNION ALL
  SELECT 'warning', population, year,
    'predation in {years} is outside the years given, so it is held at the nearest given rate. Add a row if it was different.'
  FROM core.predation WHERE method = 'nearest'
), found AS (
  SELECT * FROM doubts
  UNION ALL BY NAME
  SELECT 'error' AS severity, population, year, rates.source_file, rates.source_sheet, MIN(rates.source_row) OVER (PARTITION BY population, fishery, rates.source_file, rates.source_sheet) AS source_row,
    'the fishery "' || fishery || '" has a rate here, and a catch in catches, for {years}, so its fish would count twice. Keep one or the other.' AS message
  FROM raw.harvest_rates AS rates
  SEMI JOIN steps.fishery_catches USING (population, year, fishery)
)
SELECT DISTINCT @_finding_columns(), @_finding_place() FROM found
