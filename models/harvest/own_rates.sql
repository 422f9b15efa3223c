model(
    name steps.own_rates,
    kind full,
    description 'Each population''s own rates of harvest and of maturation',
    grain(population, year, stage, fishery, age)
)
;

with
    rates as (
        select
            population,
            year,
            fishery,
            age,
            coalesce(stage, 'mature') as stage,
            bool_or(given.stage is not null and fishery is null) over (partition by population, year) as is_staged,
            -- In a mark-selective fishery, wild fish die only of being caught and let go.
            coalesce(scale_factor, 1) * coalesce(release_mortality, 1) as factor,
            rate * factor as wild_rate,
            standard_error * factor as error,
            concat_ws(
                ', ',
                case when release_mortality is not null then 'mark_selective' end,
                case when scale_factor <> 1 then 'scaled' end
            ) as adjustments
        from raw.harvest_rates as given
        union all by name
        select
            population,
            year,
            age,
            'maturation' as stage,
            rate as wild_rate,
            standard_error as error,
            aeq,
            survival,
            '' as adjustments
        from raw.maturation_rates
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    stage::text as stage,  -- mature, ocean, or maturation for a maturation rate
    fishery::text as fishery,  -- Name of the fishery, where given
    age::int as age,  -- Total age; NULL for every age
    wild_rate::double as rate,  -- The rate on natural-origin fish
    error::double as standard_error,  -- Its standard error, where given
    aeq::double as aeq,  -- Adult equivalent, where given
    survival::double as survival,  -- Natural survival through the year before, where given
    is_staged::boolean as is_staged,  -- Whether a rate of the year that names no fishery names its stage
    adjustments::text as adjustments  -- As in core.years
from rates
