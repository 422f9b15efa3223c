model(
    name steps.by_fish_days,
    kind full,
    description 'Each reach''s fish-days, as they were given',
    grain(population, year, reach, method)
)
;

with
    estimates as (
        select
            *,
            case when fish_days is not null then 'fish_days' end as method,
            fish_days as amount,
            @_cite(fish_days) as sources
        from raw.fish_days
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    reach::text as reach,  -- Survey reach
    method::text as method,  -- The field method; NULL if the reach was not surveyed
    amount::double as amount,  -- The estimate, in the method's unit; NULL if the records give none
    standard_error::double as standard_error,  -- Its standard error, where known
    length_km::double as length_km,  -- Length surveyed
    sources::text as sources  -- The rows that it came from
from estimates
