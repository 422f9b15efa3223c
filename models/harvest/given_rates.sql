model(
    name steps.given_rates,
    kind full,
    description 'Each row of harvest_rates as it bears on each origin, by return year',
    grain(population, origin, year, stage, fishery, age, brood_year)
)
;

with
    by_year as (
        select * replace (null as brood_year)
        from raw.harvest_rates
        where year is not null
        union all
        -- A brood's rate is that on each of its ages, in the year of that age's return.
        select given.* replace (brood_year + ages.age as year, ages.age as age)
        from raw.harvest_rates as given
        join (select unnest(generate_series(1, 9)) as age) as ages on coalesce(given.age = ages.age, true)
        where year is null
    ),
    by_origin as (
        select
            given.* replace (origins.origin as origin, coalesce(stage, 'mature') as stage),
            given.origin is null as is_for_any,
            bool_or(given.stage is not null and fishery is null) over (partition by population, year) as is_staged,
            -- In a mark-selective fishery, wild fish die only of being caught and let go.
            origins.origin = 'natural' and release_mortality is not null as is_let_go,
            coalesce(scale_factor, 1) * case when is_let_go then release_mortality else 1 end as factor
        from by_year as given
        join
            (select unnest(['natural', 'hatchery']) as origin) as origins
            on coalesce(given.origin = origins.origin, true)
        qualify
            is_for_any = bool_and(is_for_any) over (
                partition by population, origins.origin, year, coalesce(stage, 'mature'), fishery
            )
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    stage::text as stage,  -- mature or ocean
    fishery::text as fishery,  -- Name of the fishery, where given
    age::int as age,  -- Total age; NULL for every age
    brood_year::int as brood_year,  -- The brood, if the rate was given for one
    (rate * factor)::double as rate,  -- The rate on fish of this origin
    (standard_error * factor)::double as standard_error,  -- Its standard error, where given
    coalesce(share_of = 'run', false)::boolean as is_of_run,  -- Whether it is a share of the whole run, and not of the fish reaching the fishery
    coalesce(is_above, false)::boolean as is_above,  -- Whether the fishery is above the count
    position::int as position,  -- The fish meet the lowest first
    part::text as part,  -- The part that it is in, where given
    is_staged::boolean as is_staged,  -- Whether a rate of the year that names no fishery names its stage
    concat_ws(
        ', ',
        case when is_let_go then 'mark_selective' end,
        case when origin = 'hatchery' and is_for_any and release_mortality is null then 'both_origins' end,
        case when scale_factor <> 1 then 'scaled' end
    )::text as adjustments,  -- As in core.years, or both_origins for a rate that hatchery fish are taken to share
    @_cite(harvest_rates)::text as sources  -- The row that it came from
from by_origin
left join steps.fishery_places using (population, fishery)
