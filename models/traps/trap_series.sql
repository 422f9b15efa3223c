model(
    name steps.trap_series,
    kind full,
    description 'The groups of a season''s fish that are estimated apart: each age and life stage',
    grain(series)
)
;

with
    caught as (
        select distinct season, age, life_stage
        from steps.trap_records
        where kind = 'natural' and count > 0 and day is not null
    ),
    groups as (
        -- A season without fish has one group.
        select * from steps.trap_seasons left join caught using (season)
    ),
    staged as (
        select
            *,
            row_number() over (order by season, age, life_stage) as series,
            case
                when (season, life_stage) in (select (season, trial_stage) from steps.trial_pools)
                then life_stage
                else ''
            end as trial_stage
        from groups
    )
select
    series::int as series,  -- Number of the group, by which the other steps know it
    season::int as season,  -- As in steps.trap_records
    population::text as population,  -- Name of the population
    site::text as site,  -- Name of the trap
    year::int as year,  -- Year of the season
    age::int as age,  -- Years from the brood year to the season, where the rows give it
    life_stage::text as life_stage,  -- Life stage, where they give it
    trial_stage::text as trial_stage,  -- Life stage of the trials that it takes, or an empty text for those that name none
    (min(series) over (partition by season, age, trial_stage))::int as fit  -- The first group of those that are smoothed together
from staged
