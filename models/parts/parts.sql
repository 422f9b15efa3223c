MODEL (
  name steps.parts,
  kind FULL,
  description 'Each counted series or survey reach that belongs to a part of a population',
  grain (population, part, site, species, run, life_stage, reach)
);

WITH reaches AS (
  SELECT population, reach FROM steps.reach_estimates
  UNION SELECT population, reach FROM raw.live_counts
), named AS (
  SELECT population FROM raw.populations
  UNION SELECT population FROM raw.age_samples
  UNION SELECT population FROM raw.age_composition
  UNION SELECT population FROM raw.spawner_estimates
  UNION SELECT population FROM raw.harvest_rates
  UNION SELECT population FROM raw.expansion_factors
  UNION SELECT population FROM raw.brood_tables
  UNION SELECT population FROM raw.smolts
  UNION SELECT population FROM raw.catches WHERE population IS NOT NULL
  UNION SELECT population FROM reaches
), unlisted AS (
  SELECT
    population,
    population IN (SELECT site FROM core.passage) AS is_site,
    population IN (SELECT population FROM reaches) AS is_surveyed
  FROM named
  WHERE population NOT IN (SELECT population FROM raw.population_parts)
), listed AS (
  SELECT population, part, site, species, run, includes_jacks, reach FROM raw.population_parts
  -- A population with no parts listed is the site of its own name, or else all of its surveys.
  UNION ALL
  SELECT population, 'dam', population, NULL, NULL, NULL, NULL FROM unlisted WHERE is_site
  UNION ALL
  SELECT population, 'surveys', NULL, NULL, NULL, NULL, NULL FROM unlisted WHERE is_surveyed AND NOT is_site
), series AS (
  SELECT DISTINCT site, species, run, life_stage FROM core.passage
), wanted AS (
  SELECT listed.*, COALESCE(listed.species, known.species) AS wanted_species, known.run AS own_run
  FROM listed
  LEFT JOIN raw.populations AS known ON known.population = listed.population
  WHERE listed.site IS NOT NULL
), counted AS (
  SELECT wanted.population, wanted.part, wanted.site, series.species, series.run, series.life_stage
  FROM wanted
  LEFT JOIN series
    ON series.site = wanted.site
    AND COALESCE(series.species = wanted.wanted_species, TRUE)
    AND CASE WHEN wanted.run IS NULL THEN COALESCE(series.run = wanted.own_run, TRUE) ELSE series.run = wanted.run END
    AND (series.life_stage = 'adult' OR wanted.includes_jacks)
), surveyed AS (
  SELECT listed.population, listed.part, reaches.reach, reaches.population IS NOT NULL AS has_records
  FROM listed
  LEFT JOIN reaches ON reaches.population = listed.population AND (listed.reach IS NULL OR reaches.reach = listed.reach)
  WHERE listed.site IS NULL
  -- A reach that a part names is not also among the rest.
  QUALIFY listed.reach IS NOT NULL OR COUNT(listed.reach) OVER (PARTITION BY listed.population, reaches.reach) = 0
), both_kinds AS (
  SELECT population, part, site, species, run, life_stage, NULL AS reach, life_stage IS NOT NULL AS has_records FROM counted
  UNION ALL
  SELECT population, part, NULL, NULL, NULL, NULL, reach, has_records FROM surveyed
)
SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Name of the part
  site::TEXT AS site, -- Dam, ladder or weir; NULL for a surveyed part
  species::TEXT AS species, -- Species of the counted series
  run::TEXT AS run, -- Run timing of the counted series
  life_stage::TEXT AS life_stage, -- Life stage of the counted series
  reach::TEXT AS reach, -- Survey reach
  has_records::BOOLEAN AS has_records -- Whether any count or survey fits the part's row
FROM both_kinds
