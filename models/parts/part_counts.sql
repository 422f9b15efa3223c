MODEL (
  name steps.part_counts,
  kind FULL,
  description 'What was counted in each part of a population in each year, beside the factors that apply to it',
  grain (population, part, year)
);

SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Name of the part
  year::INT AS year, -- Return year: the year of spawning
  is_dam::BOOLEAN AS is_dam, -- Whether the part is counted at a site, or else surveyed
  CASE WHEN is_dam THEN 'dam_count' ELSE surveys.method END::TEXT AS method, -- dam_count, or a method of steps.reach_estimates
  CASE WHEN is_dam THEN 'fish' ELSE unit END::TEXT AS unit, -- What was counted: fish, carcasses, fish_days, redds or peak_count
  (is_dam OR surveys.unit IS NOT DISTINCT FROM 'fish')::BOOLEAN AS is_before_losses, -- Whether the fish were counted before removals and deaths, and not as they spawned
  CASE WHEN is_dam THEN dams.fish WHEN surveys.unit IN ('fish', 'carcasses') THEN amount END::DOUBLE AS fish, -- Net fish past the part's sites, or an estimate of the fish present
  fish_filled::DOUBLE AS fish_filled, -- Those of them that were filled in for missed days
  COALESCE(is_guesswork, FALSE)::BOOLEAN AS is_guesswork, -- Whether too much of a site's season was missed for it to be used
  marked::DOUBLE AS marked, -- Those of them seen to be marked
  unmarked::DOUBLE AS unmarked, -- Those of them seen to be unmarked
  CASE WHEN unit = 'fish_days' THEN amount END::DOUBLE AS fish_days, -- Area under the live counts
  CASE WHEN unit = 'redds' THEN amount END::DOUBLE AS redds, -- Distinct redds
  CASE WHEN unit = 'peak_count' THEN amount END::DOUBLE AS peak_count, -- Sum of the reaches' peak live counts
  CASE WHEN is_dam THEN dams.standard_error WHEN unit IN ('redds', 'peak_count') THEN COALESCE(surveys.standard_error, 0 * expansion_cv, CASE WHEN unit = 'redds' THEN 0 * redd_error_se END) ELSE surveys.standard_error END::DOUBLE AS standard_error, -- Standard error of what was counted. 0 for a whole count, and for redds or a peak count whose factors have an error
  reaches_surveyed::INT AS reaches_surveyed, -- Reaches with a count
  reaches_passed_over::INT AS reaches_passed_over, -- Reaches that have only another kind of survey
  length_km::DOUBLE AS length_km, -- Length of the reaches surveyed, if all have one
  COALESCE(fish_per_redd, CASE species WHEN 'Chinook' THEN 2.5 WHEN 'steelhead' THEN 1.35 END)::DOUBLE AS fish_per_redd, -- From expansion_factors, or the species' default
  COALESCE(fish_per_peak_count, 1.7)::DOUBLE AS fish_per_peak_count, -- From expansion_factors, or the default
  CASE unit WHEN 'redds' THEN factors.fish_per_redd IS NULL WHEN 'peak_count' THEN factors.fish_per_peak_count IS NULL ELSE FALSE END::BOOLEAN AS is_default_factor, -- Whether the year's survey has no factor of its own
  CASE WHEN unit = 'redds' THEN redd_error END::DOUBLE AS redd_error, -- From expansion_factors, in a year of redds
  CASE WHEN unit = 'redds' THEN redd_error_se END::DOUBLE AS redd_error_se, -- From expansion_factors, in a year of redds
  is_redd_error_shared::BOOLEAN AS is_redd_error_shared, -- Whether that error is from a row for every part
  fallback::DOUBLE AS fallback, -- From expansion_factors
  removals::DOUBLE AS removals, -- From expansion_factors
  hatchery_removals::DOUBLE AS hatchery_removals, -- From expansion_factors
  broodstock_removed::DOUBLE AS broodstock_removed, -- From expansion_factors
  harvest_above::DOUBLE AS harvest_above, -- From expansion_factors
  habitat_share::DOUBLE AS habitat_share, -- From expansion_factors
  prespawn_mortality::DOUBLE AS prespawn_mortality, -- From expansion_factors
  stream_life::DOUBLE AS stream_life, -- From expansion_factors
  observer_efficiency::DOUBLE AS observer_efficiency, -- From expansion_factors
  stream_life_cv::DOUBLE AS stream_life_cv, -- From expansion_factors
  observer_efficiency_cv::DOUBLE AS observer_efficiency_cv, -- From expansion_factors
  expansion_cv::DOUBLE AS expansion_cv, -- From expansion_factors
  habitat_km::DOUBLE AS habitat_km, -- From expansion_factors
  marked_fraction::DOUBLE AS marked_fraction, -- From expansion_factors
  unmarked_hatchery_fraction::DOUBLE AS unmarked_hatchery_fraction -- From expansion_factors
FROM steps.part_factors AS factors
LEFT JOIN steps.dam_parts AS dams USING (population, part, year)
LEFT JOIN steps.survey_parts AS surveys USING (population, part, year)
LEFT JOIN (SELECT population, species FROM raw.populations) AS known USING (population)
