MODEL (
  name staging.part_counts,
  kind FULL,
  description 'What was counted in each part of a population in each year, beside the factors that apply to it',
  grain (population, part, year)
);

WITH dam_rows AS (
  SELECT parts.population, parts.part, parts.site, passage.year, passage.origin, passage.fish::DECIMAL(18, 6) AS fish,
    passage.fish_filled::DECIMAL(18, 6) AS filled, passage.days_filled, passage.standard_error, passage.is_usable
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
    SUM(CASE WHEN origin = 'natural' THEN fish END) AS unmarked,
    SUM(filled) AS filled,
    BOOL_OR(fish IS NOT NULL AND NOT is_usable) AS is_guesswork,
    -- The same days are missed for every origin and stage, so their errors add as if they were one.
    SUM(standard_error::DECIMAL(18, 6)) AS standard_error,
    BOOL_OR(days_filled > 0 AND standard_error IS NULL) AS is_interpolated
  FROM dam_rows
  GROUP BY population, part, year
), records AS (
  SELECT population, year, reach, length_km, redds, peak_count, CASE WHEN redds IS NOT NULL THEN 'redds' WHEN peak_count IS NOT NULL THEN 'peak_count' END AS method
  FROM staging.reach_counts
  UNION ALL BY NAME
  SELECT population, year, reach, length_km, method, fish_days AS amount, standard_error, first_count + last_count AS end_counts FROM core.fish_days
  UNION ALL BY NAME
  SELECT population, year, reach, 'mark_recapture' AS method, fish AS amount, standard_error FROM core.mark_recapture
), reaches AS (
  SELECT parts.part, records.*
  FROM staging.parts AS parts
  JOIN records ON parts.site IS NULL AND records.population = parts.population AND records.reach IS NOT DISTINCT FROM parts.reach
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
    ARG_MAX(unmarked_hatchery_fraction, detail) AS unmarked_hatchery_fraction,
    ARG_MAX(stream_life, detail) AS stream_life,
    ARG_MAX(observer_efficiency, detail) AS observer_efficiency,
    ARG_MAX(stream_life_cv, detail) AS stream_life_cv,
    ARG_MAX(observer_efficiency_cv, detail) AS observer_efficiency_cv,
    ARG_MAX(expansion_cv, detail) AS expansion_cv
  FROM part_years
  JOIN ranked
    ON ranked.population = part_years.population
    AND COALESCE(ranked.part = part_years.part, TRUE)
    AND COALESCE(ranked.year = part_years.year, TRUE)
  GROUP BY part_years.population, part_years.part, part_years.year
), methods AS (
  -- A part's year takes one kind of survey: the best of those that give an estimate.
  SELECT
    population,
    part,
    year,
    method,
    SUM(redds ORDER BY reach) AS redds,
    SUM(peak_count ORDER BY reach) AS peak_count,
    CASE WHEN COUNT(amount) = COUNT(*) THEN SUM(amount ORDER BY reach) END AS total,
    SUM(end_counts ORDER BY reach) AS end_counts,
    CASE WHEN COUNT(standard_error) = COUNT(*) THEN SQRT(SUM(standard_error * standard_error ORDER BY reach)) END AS standard_error,
    COUNT(*) AS reaches,
    CASE WHEN COUNT(length_km) = COUNT(*) THEN SUM(length_km ORDER BY reach) END AS length_km,
    CASE
      WHEN method = 'redds' THEN 3
      WHEN method = 'peak_count' THEN 4
      WHEN total IS NULL THEN 5
      WHEN method = 'mark_recapture' THEN 1
      WHEN MAX(stream_life) IS NOT NULL THEN 2
      ELSE 5
    END AS precedence
  FROM reaches
  LEFT JOIN factors USING (population, part, year)
  WHERE method IS NOT NULL
  GROUP BY population, part, year, method
), surveys AS (
  SELECT * FROM methods QUALIFY ROW_NUMBER() OVER (PARTITION BY population, part, year ORDER BY precedence, method) = 1
), visited AS (
  SELECT population, part, year, COUNT(DISTINCT COALESCE(reach, '')) AS reaches FROM reaches WHERE method IS NOT NULL GROUP BY population, part, year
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
  CASE WHEN here.sites > 0 THEN 'dam_count' ELSE surveys.method END::TEXT AS method, -- dam_count, mark_recapture, trapezoid, gaussian, redds or peak_count
  CASE
    WHEN dams.sites = here.sites AND NOT is_guesswork THEN dams.fish::DOUBLE
    WHEN surveys.method = 'mark_recapture' THEN surveys.total
  END::DOUBLE AS fish, -- Net fish past the part's sites, if all have a usable count, or the mark-recapture estimate
  dams.filled::DOUBLE AS fish_filled, -- Those of them that were filled in for missed days
  COALESCE(is_guesswork, FALSE)::BOOLEAN AS is_guesswork, -- Whether too much of a site's season was missed for it to be used
  CASE
    WHEN surveys.method = 'gaussian' THEN surveys.total
    WHEN surveys.method = 'trapezoid' THEN surveys.total + surveys.end_counts * factors.stream_life / 2
  END::DOUBLE AS fish_days, -- Area under the live counts. The trapezoid's has tails of half a stream life at its first and last count
  CASE
    WHEN here.sites > 0 THEN CASE WHEN NOT is_interpolated THEN COALESCE(dams.standard_error::DOUBLE, 0) END
    WHEN surveys.method IN ('redds', 'peak_count') THEN CASE WHEN factors.expansion_cv IS NOT NULL THEN 0 END
    ELSE surveys.standard_error
  END::DOUBLE AS standard_error, -- Standard error of fish or fish_days. 0 for a whole count, and for redds or a peak count that have an expansion_cv
  dams.marked::DOUBLE AS marked, -- Those of them seen to be marked
  dams.unmarked::DOUBLE AS unmarked, -- Those of them seen to be unmarked
  surveys.redds::DOUBLE AS redds, -- Distinct redds
  surveys.peak_count::DOUBLE AS peak_count, -- Sum of the reaches' peak live counts
  surveys.reaches::INT AS reaches_surveyed, -- Reaches with a count
  (visited.reaches - surveys.reaches)::INT AS reaches_passed_over, -- Reaches that have only another kind of survey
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
  (CASE WHEN surveys.redds IS NULL THEN factors.fish_per_peak_count ELSE factors.fish_per_redd END IS NULL AND COALESCE(surveys.method IN ('redds', 'peak_count'), FALSE))::BOOLEAN AS is_default_factor, -- Whether the year's survey has no factor of its own
  factors.stream_life::DOUBLE AS stream_life, -- From expansion_factors
  factors.observer_efficiency::DOUBLE AS observer_efficiency, -- From expansion_factors
  factors.stream_life_cv::DOUBLE AS stream_life_cv, -- From expansion_factors
  factors.observer_efficiency_cv::DOUBLE AS observer_efficiency_cv, -- From expansion_factors
  factors.expansion_cv::DOUBLE AS expansion_cv, -- From expansion_factors
  factors.habitat_km::DOUBLE AS habitat_km, -- From expansion_factors
  factors.marked_fraction::DOUBLE AS marked_fraction, -- From expansion_factors
  factors.unmarked_hatchery_fraction::DOUBLE AS unmarked_hatchery_fraction -- From expansion_factors
FROM part_years AS here
LEFT JOIN dams ON dams.population = here.population AND dams.part = here.part AND dams.year = here.year
LEFT JOIN surveys ON surveys.population = here.population AND surveys.part = here.part AND surveys.year = here.year
LEFT JOIN visited ON visited.population = here.population AND visited.part = here.part AND visited.year = here.year
LEFT JOIN factors ON factors.population = here.population AND factors.part = here.part AND factors.year = here.year
LEFT JOIN sampled AS own ON own.population = here.population AND own.part = here.part AND own.year = here.year
LEFT JOIN sampled AS common ON common.population = here.population AND common.part IS NULL AND common.year = here.year
LEFT JOIN raw.populations AS known ON known.population = here.population
