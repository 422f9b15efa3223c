MODEL (
  name staging.part_counts,
  kind FULL,
  description 'What was counted in each part of a population in each year, beside the factors that apply to it',
  grain (population, part, year)
);

WITH dam_rows AS (
  SELECT parts.population, parts.part, parts.site, passage.year, passage.origin, passage.fish::DECIMAL(18, 6) AS fish
  FROM staging.parts AS parts
  JOIN core.passage AS passage
    ON passage.site = parts.site
    AND passage.species IS NOT DISTINCT FROM parts.species
    AND passage.run IS NOT DISTINCT FROM parts.run
    AND passage.life_stage = parts.life_stage
), dams AS (
  SELECT
    population,
    part,
    year,
    COUNT(DISTINCT CASE WHEN fish IS NOT NULL THEN site END) AS sites,
    SUM(fish) AS fish,
    SUM(CASE WHEN origin = 'hatchery' THEN fish END) AS marked,
    SUM(CASE WHEN origin = 'natural' THEN fish END) AS unmarked
  FROM dam_rows
  GROUP BY population, part, year
), reaches AS (
  SELECT
    parts.part,
    counts.*,
    COUNT(counts.redds) OVER (PARTITION BY counts.population, parts.part, counts.year) > 0 AS has_redds
  FROM staging.parts AS parts
  JOIN staging.reach_counts AS counts
    ON parts.site IS NULL AND counts.population = parts.population AND counts.reach IS NOT DISTINCT FROM parts.reach
), surveys AS (
  SELECT
    population,
    part,
    year,
    SUM(redds ORDER BY reach) AS redds,
    SUM(peak_count ORDER BY reach) AS peak_count,
    COUNT(*) AS reaches,
    CASE WHEN COUNT(length_km) = COUNT(*) THEN SUM(length_km ORDER BY reach) END AS length_km
  FROM reaches
  WHERE CASE WHEN has_redds THEN redds ELSE peak_count END IS NOT NULL
  GROUP BY population, part, year
), years AS (
  SELECT population, year FROM dams
  UNION
  SELECT population, year FROM reaches
), spans AS (
  SELECT population, UNNEST(GENERATE_SERIES(MIN(year), MAX(year))) AS year FROM years GROUP BY population
), part_sites AS (
  SELECT population, part, COUNT(DISTINCT site) AS sites FROM staging.parts GROUP BY population, part
), part_years AS (
  SELECT part_sites.*, spans.year FROM part_sites JOIN spans ON spans.population = part_sites.population
), ranked AS (
  SELECT *, 2 * (part IS NOT NULL)::INT + (year IS NOT NULL)::INT AS detail FROM raw.expansion_factors
), factors AS (
  -- ARG_MAX passes over blanks, so each factor comes from the most specific row that gives it.
  SELECT
    part_years.population,
    part_years.part,
    part_years.year,
    ARG_MAX(fallback, detail) AS fallback,
    ARG_MAX(removals, detail) AS removals,
    ARG_MAX(hatchery_removals, detail) AS hatchery_removals,
    ARG_MAX(broodstock_removed, detail) AS broodstock_removed,
    ARG_MAX(harvest_above, detail) AS harvest_above,
    ARG_MAX(habitat_share, detail) AS habitat_share,
    ARG_MAX(prespawn_mortality, detail) AS prespawn_mortality,
    ARG_MAX(fish_per_redd, detail) AS fish_per_redd,
    ARG_MAX(fish_per_peak_count, detail) AS fish_per_peak_count,
    ARG_MAX(habitat_km, detail) AS habitat_km,
    ARG_MAX(marked_fraction, detail) AS marked_fraction,
    ARG_MAX(unmarked_hatchery_fraction, detail) AS unmarked_hatchery_fraction
  FROM part_years
  JOIN ranked
    ON ranked.population = part_years.population
    AND COALESCE(ranked.part = part_years.part, TRUE)
    AND COALESCE(ranked.year = part_years.year, TRUE)
  GROUP BY part_years.population, part_years.part, part_years.year
), sampled AS (
  SELECT population, part, year, SUM(CASE WHEN origin = 'hatchery' THEN fish ELSE 0 END)::DOUBLE / SUM(fish)::DOUBLE AS marked_share
  FROM staging.samples
  WHERE origin <> 'unknown' AND fish > 0
  GROUP BY population, part, year
)
SELECT
  here.population::TEXT AS population, -- Name of the population
  here.part::TEXT AS part, -- Name of the part
  here.year::INT AS year, -- Return year: the year of spawning
  (here.sites > 0)::BOOLEAN AS is_dam, -- Whether the part is counted at a site, or else surveyed
  CASE WHEN dams.sites = here.sites THEN dams.fish END::DOUBLE AS fish, -- Net fish past the part's sites, if all were counted
  dams.marked::DOUBLE AS marked, -- Those of them seen to be marked
  dams.unmarked::DOUBLE AS unmarked, -- Those of them seen to be unmarked
  surveys.redds::DOUBLE AS redds, -- Distinct redds
  surveys.peak_count::DOUBLE AS peak_count, -- Sum of the reaches' peak live counts
  surveys.reaches::INT AS reaches_surveyed, -- Reaches with a count
  surveys.length_km::DOUBLE AS length_km, -- Their length, if all have one
  COALESCE(own.marked_share, common.marked_share)::DOUBLE AS sampled_marked_fraction, -- Marked share of the year's age_samples
  factors.fallback::DOUBLE AS fallback, -- From expansion_factors
  factors.removals::DOUBLE AS removals, -- From expansion_factors
  factors.hatchery_removals::DOUBLE AS hatchery_removals, -- From expansion_factors
  factors.broodstock_removed::DOUBLE AS broodstock_removed, -- From expansion_factors
  factors.harvest_above::DOUBLE AS harvest_above, -- From expansion_factors
  factors.habitat_share::DOUBLE AS habitat_share, -- From expansion_factors
  factors.prespawn_mortality::DOUBLE AS prespawn_mortality, -- From expansion_factors
  COALESCE(factors.fish_per_redd, CASE known.species WHEN 'Chinook' THEN 2.5 WHEN 'steelhead' THEN 1.35 END)::DOUBLE AS fish_per_redd, -- From expansion_factors, or the species' default
  COALESCE(factors.fish_per_peak_count, 1.7)::DOUBLE AS fish_per_peak_count, -- From expansion_factors, or the default
  (CASE WHEN surveys.redds IS NULL THEN factors.fish_per_peak_count ELSE factors.fish_per_redd END IS NULL AND surveys.reaches IS NOT NULL)::BOOLEAN AS is_default_factor, -- Whether the year's survey has no factor of its own
  factors.habitat_km::DOUBLE AS habitat_km, -- From expansion_factors
  factors.marked_fraction::DOUBLE AS marked_fraction, -- From expansion_factors
  factors.unmarked_hatchery_fraction::DOUBLE AS unmarked_hatchery_fraction -- From expansion_factors
FROM part_years AS here
LEFT JOIN dams ON dams.population = here.population AND dams.part = here.part AND dams.year = here.year
LEFT JOIN surveys ON surveys.population = here.population AND surveys.part = here.part AND surveys.year = here.year
LEFT JOIN factors ON factors.population = here.population AND factors.part = here.part AND factors.year = here.year
LEFT JOIN sampled AS own ON own.population = here.population AND own.part = here.part AND own.year = here.year
LEFT JOIN sampled AS common ON common.population = here.population AND common.part IS NULL AND common.year = here.year
LEFT JOIN raw.populations AS known ON known.population = here.population
