MODEL (
  name steps.part_factors,
  kind FULL,
  description 'Every part of a population in every year from its first field record to its last, with the factors that apply',
  grain (population, part, year)
);

WITH years AS (
  SELECT population, year FROM steps.dam_parts
  UNION
  SELECT parts.population, reaches.year
  FROM steps.parts AS parts
  JOIN steps.reach_estimates AS reaches ON parts.site IS NULL AND reaches.population = parts.population AND reaches.reach IS NOT DISTINCT FROM parts.reach
), spans AS (
  SELECT population, UNNEST(GENERATE_SERIES(MIN(year), MAX(year))) AS year FROM years GROUP BY population
), parts AS (
  SELECT population, part, COUNT(site) > 0 AS is_dam FROM steps.parts GROUP BY population, part
), ranked AS (
  SELECT *, 2 * (part IS NOT NULL)::INT + (year IS NOT NULL)::INT AS detail FROM raw.expansion_factors
)
-- ARG_MAX passes over blanks, so each factor comes from the most specific row that gives it.
SELECT
  parts.population::TEXT AS population, -- Name of the population
  parts.part::TEXT AS part, -- Name of the part
  spans.year::INT AS year, -- Return year: the year of spawning
  is_dam::BOOLEAN AS is_dam, -- Whether the part is counted at a site, or else surveyed
  ARG_MAX(fallback, detail)::DOUBLE AS fallback, -- From expansion_factors
  ARG_MAX(removals, detail)::DOUBLE AS removals, -- From expansion_factors
  ARG_MAX(hatchery_removals, detail)::DOUBLE AS hatchery_removals, -- From expansion_factors
  ARG_MAX(broodstock_removed, detail)::DOUBLE AS broodstock_removed, -- From expansion_factors
  ARG_MAX(harvest_above, detail)::DOUBLE AS harvest_above, -- From expansion_factors
  ARG_MAX(habitat_share, detail)::DOUBLE AS habitat_share, -- From expansion_factors
  ARG_MAX(prespawn_mortality, detail)::DOUBLE AS prespawn_mortality, -- From expansion_factors
  ARG_MAX(fish_per_redd, detail)::DOUBLE AS fish_per_redd, -- From expansion_factors
  ARG_MAX(redd_error, detail)::DOUBLE AS redd_error, -- From expansion_factors
  ARG_MAX(redd_error_se, detail)::DOUBLE AS redd_error_se, -- From expansion_factors
  (MAX(CASE WHEN redd_error_se IS NOT NULL THEN detail END) < 2)::BOOLEAN AS is_redd_error_shared, -- Whether that error is from a row for every part
  ARG_MAX(fish_per_peak_count, detail)::DOUBLE AS fish_per_peak_count, -- From expansion_factors
  ARG_MAX(stream_life, detail)::DOUBLE AS stream_life, -- From expansion_factors
  ARG_MAX(observer_efficiency, detail)::DOUBLE AS observer_efficiency, -- From expansion_factors
  ARG_MAX(stream_life_cv, detail)::DOUBLE AS stream_life_cv, -- From expansion_factors
  ARG_MAX(observer_efficiency_cv, detail)::DOUBLE AS observer_efficiency_cv, -- From expansion_factors
  ARG_MAX(expansion_cv, detail)::DOUBLE AS expansion_cv, -- From expansion_factors
  POW(COALESCE(ARG_MAX(expansion_cv * (ranked.year IS NULL)::INT, detail), 0), 2)::DOUBLE AS lasting_expansion, -- expansion_cv squared, if its row is for every year
  (POW(COALESCE(ARG_MAX(stream_life_cv * (ranked.year IS NULL)::INT, detail), 0), 2) + POW(COALESCE(ARG_MAX(observer_efficiency_cv * (ranked.year IS NULL)::INT, detail), 0), 2))::DOUBLE AS lasting_live, -- The same of stream_life_cv and observer_efficiency_cv
  COALESCE(ARG_MAX(CASE WHEN redd_error_se IS NOT NULL THEN ranked.year IS NULL END, detail), FALSE)::BOOLEAN AS is_redd_error_lasting, -- Whether redd_error_se is from a row for every year
  ARG_MAX(habitat_km, detail)::DOUBLE AS habitat_km, -- From expansion_factors
  ARG_MAX(marked_fraction, detail)::DOUBLE AS marked_fraction, -- From expansion_factors
  ARG_MAX(unmarked_hatchery_fraction, detail)::DOUBLE AS unmarked_hatchery_fraction -- From expansion_factors
FROM parts
JOIN spans ON spans.population = parts.population
LEFT JOIN ranked ON ranked.population = parts.population AND COALESCE(ranked.part = parts.part, TRUE) AND COALESCE(ranked.year = spans.year, TRUE)
GROUP BY parts.population, parts.part, spans.year, is_dam
