model(
    name steps.population_catches,
    kind full,
    description 'Each population''s own catches, and its part of mixed ones, each at its place on the river',
    grain(population, year, fishery, period, age, origin, is_mixed)
)
;

with
    caught as (
        select *, 0 as share_error, false as is_mixed
        from steps.catch_deaths
        where population is not null
        union all by name
        select *, true as is_mixed
        from steps.mixed_catches
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    fishery::text as fishery,  -- Name of the fishery, where given
    period::text as period,  -- Part of the season, where given
    age::int as age,  -- Total age; NULL for catch that has no ages
    origin::text as origin,  -- natural, hatchery or unknown
    is_mixed::boolean as is_mixed,  -- Whether it is a part of a mixed catch
    coalesce(is_above, false)::boolean as is_above,  -- Whether the fishery is above the count
    part::text as part,  -- The part that it is in, where given
    deaths::double as deaths,  -- Fish killed; NULL if unknown
    variance::double as variance,  -- Their variance from the error of the catch, where known
    share_error::double as share_error,  -- Their standard error from that of a stock share, where known
    sampled_period::text as sampled_period,  -- As in steps.mixed_catches
    lacks_sample::boolean as lacks_sample,  -- As in steps.mixed_catches
    has_unlanded::boolean as has_unlanded,  -- Whether deaths of fish that were not kept are in it
    is_scaled::boolean as is_scaled,  -- Whether a scale_factor was applied
    sources::text as sources  -- The rows that it came from
from caught
left join steps.fishery_places using (population, fishery)
