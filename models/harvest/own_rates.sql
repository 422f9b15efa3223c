model(
    name steps.own_rates,
    kind full,
    description 'Each population''s own rates of maturation, and of harvest below the count',
    grain(population, origin, year, stage, fishery, age)
)
;

with
    harvest as (
        -- A brood's rate may be on ages and years that the population has no record of.
        select *
        from steps.given_rates
        where
            not is_above
            and (brood_year is null or (population, year) in (select (population, year) from core.spawners))
            and (
                origin = 'natural'
                or population in (select population from steps.escapements where origin = 'hatchery')
                or population in (select rates_from from raw.populations)
            )
            -- Hatchery fish that have a catch in a fishery don't share its rate as well.
            and not (
                adjustments like '%both_origins%'
                and (population, origin, year, fishery)
                in (select (population, origin, year, fishery) from steps.fishery_catches where fishery is not null)
            )
        qualify
            row_number() over (
                partition by population, origin, year, stage, fishery, age order by brood_year nulls first, sources
            )
            = 1
    ),
    rates as (
        select *
        from harvest
        union all by name
        select
            population,
            'natural' as origin,
            year,
            age,
            'maturation' as stage,
            rate,
            standard_error,
            aeq,
            survival,
            '' as adjustments,
            @_cite(maturation_rates) as sources
        from raw.maturation_rates
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery. Maturation is under natural, and holds for both
    year::int as year,  -- Return year: the year of spawning
    stage::text as stage,  -- mature, ocean, or maturation for a maturation rate
    fishery::text as fishery,  -- Name of the fishery, where given
    age::int as age,  -- Total age; NULL for every age
    rate::double as rate,  -- The rate on fish of this origin
    is_of_run::boolean as is_of_run,  -- As in steps.given_rates
    standard_error::double as standard_error,  -- Its standard error, where given
    aeq::double as aeq,  -- Adult equivalent, where given
    survival::double as survival,  -- Natural survival through the year before, where given
    is_staged::boolean as is_staged,  -- As in steps.given_rates
    adjustments::text as adjustments,  -- As in steps.given_rates
    sources::text as sources  -- The rows that it came from
from rates
