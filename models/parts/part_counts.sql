model(
    name steps.part_counts,
    kind full,
    description 'What was counted in each part of a population in each year, beside the factors that apply to it',
    grain(population, part, year)
)
;

select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part
    year::int as year,  -- Return year: the year of spawning
    is_dam::boolean as is_dam,  -- Whether the part is counted at a site, or else surveyed
    case when is_dam then 'dam_count' else surveys.method end::text as method,  -- dam_count, or a method of steps.reach_estimates
    case when is_dam then 'fish' else unit end::text as unit,  -- What was counted: fish, carcasses, fish_days, redds or peak_count
    (is_dam or surveys.unit is not distinct from 'fish')::boolean as is_before_losses,  -- Whether the fish were counted before removals and deaths, and not as they spawned
    case when is_dam then dams.fish when surveys.unit in ('fish', 'carcasses') then amount end::double as fish,  -- Net fish past the part's sites, or an estimate of the fish present
    fish_filled::double as fish_filled,  -- Those of them that were filled in for missed days
    coalesce(is_guesswork, false)::boolean as is_guesswork,  -- Whether too much of a site's season was missed for it to be used
    marked::double as marked,  -- Those of them seen to be marked
    unmarked::double as unmarked,  -- Those of them seen to be unmarked
    case when unit = 'fish_days' then amount end::double as fish_days,  -- Area under the live counts
    case when unit = 'redds' then amount end::double as redds,  -- Distinct redds
    case when unit = 'peak_count' then amount end::double as peak_count,  -- Sum of the reaches' peak live counts
    case
        when is_dam
        then dams.standard_error
        when unit in ('redds', 'peak_count')
        then coalesce(surveys.standard_error, 0 * expansion_cv, case when unit = 'redds' then 0 * redd_error_se end)
        else surveys.standard_error
    end::double as standard_error,  -- Standard error of what was counted. 0 for a whole count, and for redds or a peak count whose factors have an error
    reaches_surveyed::int as reaches_surveyed,  -- Reaches with a count
    reaches_passed_over::int as reaches_passed_over,  -- Reaches that have only another kind of survey
    length_km::double as length_km,  -- Length of the reaches surveyed, if all have one
    coalesce(fish_per_redd, case species when 'Chinook' then 2.5 when 'steelhead' then 1.35 end)::double
    as fish_per_redd,  -- From expansion_factors, or the species' default
    coalesce(fish_per_peak_count, 1.7)::double as fish_per_peak_count,  -- From expansion_factors, or the default
    case
        unit
        when 'redds'
        then factors.fish_per_redd is null
        when 'peak_count'
        then factors.fish_per_peak_count is null
        else false
    end::boolean as is_default_factor,  -- Whether the year's survey has no factor of its own
    case when unit = 'redds' then redd_error end::double as redd_error,  -- From expansion_factors, in a year of redds
    case when unit = 'redds' then redd_error_se end::double as redd_error_se,  -- From expansion_factors, in a year of redds
    is_redd_error_shared::boolean as is_redd_error_shared,  -- Whether that error is from a row for every part
    fallback::double as fallback,  -- From expansion_factors
    habitat_share::double as habitat_share,  -- From expansion_factors
    prespawn_mortality::double as prespawn_mortality,  -- From expansion_factors
    stream_life::double as stream_life,  -- From expansion_factors
    observer_efficiency::double as observer_efficiency,  -- From expansion_factors
    stream_life_cv::double as stream_life_cv,  -- From expansion_factors
    observer_efficiency_cv::double as observer_efficiency_cv,  -- From expansion_factors
    expansion_cv::double as expansion_cv,  -- From expansion_factors
    habitat_km::double as habitat_km,  -- From expansion_factors
    marked_fraction::double as marked_fraction,  -- From expansion_factors
    unmarked_hatchery_fraction::double as unmarked_hatchery_fraction  -- From expansion_factors
from steps.part_factors as factors
left join steps.dam_parts as dams using (population, part, year)
left join steps.survey_parts as surveys using (population, part, year)
left join (select population, species from raw.populations) as known using (population)
