model(
    name steps.catch_deaths,
    kind full,
    description 'The fish that each fishery killed, from the rows of catches',
    grain(population, year, fishery, period, age, origin)
)
;

with
    rows_read as (
        select
            *,
            -- A file of released fish alone has no catch to be unknown.
            case
                when count(catch) over (partition by source_file, source_sheet) = 0 and released is not null
                then 0
                else catch
            end as kept,
            (1 + coalesce(incidental_rate, 0)) * coalesce(scale_factor, 1) as per_fish_kept,
            coalesce(released * release_mortality, 0) * coalesce(scale_factor, 1) as died_released
        from raw.catches
    )
select
    population::text as population,  -- Name of the population; NULL for a mixed catch
    year::int as year,  -- Return year: the year of spawning
    fishery::text as fishery,  -- Name of the fishery, where given
    period::text as period,  -- Part of the season, where given
    age::int as age,  -- Total age; NULL for catch that has no ages
    coalesce(origin, 'unknown')::text as origin,  -- natural, hatchery or unknown
    @_known_sum(kept * per_fish_kept + died_released)::double as deaths,  -- Fish kept, and those that died unlanded or after release; NULL if a row is blank
    @_known_sum(
        case
            when kept + died_released = 0
            then 0
            else pow(standard_error * (per_fish_kept + died_released / nullif(kept, 0)), 2)
        end
    )::double as variance,  -- Variance of deaths, where every row has an error. Released fish have the relative error of those kept
    bool_or(died_released > 0 or coalesce(incidental_rate, 0) > 0)::boolean as has_unlanded,  -- Whether deaths of fish that were not kept are in it
    bool_or(coalesce(scale_factor, 1) <> 1)::boolean as is_scaled,  -- Whether a scale_factor was applied
    @_all_sources(@_cite(catches))::text as sources  -- The rows that it came from
from rows_read
group by population, year, fishery, period, age, coalesce(origin, 'unknown')
