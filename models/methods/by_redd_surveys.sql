model(
    name steps.by_redd_surveys,
    kind full,
    description 'Each reach''s redds or, without any, its peak count',
    grain(population, year, reach, method)
)
;

with
    estimates as (
        select
            *,
            case when redds is not null then 'redds' when peak_count is not null then 'peak_count' end as method,
            coalesce(redds, peak_count) as amount
        from steps.reach_counts
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    reach::text as reach,  -- Survey reach
    method::text as method,  -- The field method; NULL if the reach was not surveyed
    amount::double as amount,  -- The estimate, in the method's unit; NULL if the records give none
    length_km::double as length_km,  -- Length surveyed
    sources::text as sources  -- The rows that it came from
from estimates
