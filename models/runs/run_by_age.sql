MODEL (
  name core.run_by_age,
  kind FULL,
  description 'What the forecasts work from: each return year''s fish as measured, with nothing filled in from other years',
  grain (population, year, age, fresh_age, is_in_run)
);

WITH measured AS (
  SELECT runs.population, runs.year, run_size
  FROM core.runs AS runs
  LEFT JOIN core.spawners AS spawners ON spawners.population = runs.population AND spawners.year = runs.year
  WHERE run_size IS NOT NULL AND harvest_method <> 'brood_table' AND (harvest_method = 'run_size' OR NOT COALESCE(is_filled, FALSE))
), cells AS (
  SELECT population, year, age, fresh_age, recruits, NOT is_left_out AS is_in_run, is_whole_year
  FROM steps.brood_ages
  WHERE recruits IS NOT NULL AND NOT is_assumed_zero
), reconstructed AS (
  -- A brood table wins in the years for which it has every age.
  SELECT measured.*
  FROM measured
  LEFT JOIN cells ON cells.population = measured.population AND cells.year = measured.year AND is_whole_year
  WHERE cells.year IS NULL
), aged AS (
  SELECT runs.population, runs.year, ages.age, COALESCE(returns.run_size, runs.run_size) AS fish
  FROM reconstructed AS runs
  LEFT JOIN core.age_composition AS ages
    ON ages.population = runs.population AND ages.year = runs.year AND NOT ages.is_imputed AND ages.method <> 'brood_table'
  LEFT JOIN core.returns AS returns ON returns.population = ages.population AND returns.year = ages.year AND returns.age = ages.age
), tabled AS (
  -- Years in fresh water are kept only where every aged fish has them.
  SELECT
    cells.*,
    BOOL_AND(fresh_age IS NOT NULL) OVER (PARTITION BY cells.population)
      AND cells.population NOT IN (SELECT population FROM aged WHERE age IS NOT NULL) AS has_classes
  FROM cells
  LEFT JOIN reconstructed AS runs ON runs.population = cells.population AND runs.year = cells.year
  WHERE runs.year IS NULL
), sampled_jacks AS (
  SELECT
    runs.population,
    runs.year,
    youngest_age - 1 AS age,
    run_size * SUM(CASE WHEN samples.age = youngest_age - 1 AND origin <> 'hatchery' THEN fish ELSE 0 END)::DOUBLE
      / SUM(CASE WHEN left_out IS NULL THEN fish ELSE 0 END)::DOUBLE AS jacks
  FROM reconstructed AS runs
  JOIN raw.populations AS known ON known.population = runs.population AND youngest_age > 1
  JOIN steps.samples AS samples ON samples.population = runs.population AND samples.year = runs.year
  GROUP BY runs.population, runs.year, youngest_age, run_size
  HAVING SUM(CASE WHEN left_out IS NULL THEN fish END) > 0
), sites AS (
  SELECT DISTINCT population, site, species, run FROM steps.parts WHERE has_records AND site IS NOT NULL
), counted_jacks AS (
  SELECT population, year, GREATEST(SUM(fish::DECIMAL(18, 6)), 0) AS jacks, COUNT(DISTINCT sites.site) AS counted
  FROM sites
  JOIN core.passage AS passage
    ON passage.site = sites.site AND passage.species IS NOT DISTINCT FROM sites.species AND passage.run IS NOT DISTINCT FROM sites.run
  WHERE life_stage = 'jack' AND origin <> 'hatchery' AND passage.is_usable
  GROUP BY population, year
), every_source AS (
  SELECT population, year, age, NULL AS fresh_age, TRUE AS is_in_run, fish, 'reconstruction' AS method FROM aged
  UNION ALL
  SELECT population, year, age, CASE WHEN has_classes THEN fresh_age END AS fresh, is_in_run, SUM(recruits ORDER BY fresh_age), 'brood_table'
  FROM tabled
  GROUP BY population, year, age, fresh, is_in_run
  UNION ALL
  SELECT population, year, age, NULL, FALSE, jacks, 'age_samples' FROM sampled_jacks
  UNION ALL
  -- A year in which one of the sites wasn't counted is not comparable with the others.
  SELECT population, year, NULL, NULL, FALSE, jacks, 'dam_counts'
  FROM counted_jacks
  QUALIFY counted = MAX(counted) OVER (PARTITION BY population ORDER BY year)
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age. NULL for the run of a year whose ages weren't sampled, and for jacks counted at a site
  fresh_age::INT AS fresh_age, -- Winters in fresh water, where a brood table gives them
  is_in_run::BOOLEAN AS is_in_run, -- Whether the fish are part of the run. Those that aren't, such as jacks, serve only as siblings
  fish::DOUBLE AS fish, -- Natural-origin fish before harvest and predation, or the unmarked jacks that passed the sites
  method::TEXT AS method -- Where they came from: reconstruction, brood_table, age_samples or dam_counts
FROM every_source
ORDER BY population, year, age, fresh_age, is_in_run
