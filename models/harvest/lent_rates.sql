model(
    name steps.lent_rates,
    kind full,
    description 'Each year''s rates at each stage: a population''s own, or else its neighbour''s, or else its indicator stock''s',
    grain(population, origin, year, stage, fishery, age)
)
;

with
    years as (
        select population, origin, year, rates_from, indicator_stock
        from steps.escapements
        join raw.populations using (population)
    ),
    indicator as (
        -- Fish older than any of the tagged stock's are fished as its oldest are.
        select
            population,
            origin,
            year,
            ages.age,
            unnest(['ocean', 'mature', 'maturation']) as stage,
            unnest(['ocean', 'terminal', null]) as fishery,
            unnest([ocean_rate, terminal_rate, maturation_rate]) as rate,
            aeq
        from years
        join
            (
                select stock, max(age) as oldest, unnest(generate_series(min(age), 9)) as age
                from core.cohorts
                group by stock
            ) as ages
            on ages.stock = indicator_stock
        left join
            core.cohorts as cohorts
            on cohorts.stock = indicator_stock
            and cohorts.age = least(ages.age, oldest)
            and cohorts.brood_year + cohorts.age = year
    ),
    offers as (
        select *, 1 as precedence
        from steps.own_rates
        union all by name
        select
            years.population,
            theirs.* exclude (population, adjustments),
            concat_ws(', ', nullif(adjustments, ''), 'neighbour_rates') as adjustments,
            2 as precedence
        from years
        join
            steps.own_rates as theirs
            on theirs.population = rates_from
            and theirs.origin = years.origin
            and theirs.year = years.year
        union all by name
        select *, 'indicator_stock' as adjustments, 3 as precedence
        from indicator
        where origin = 'natural' or stage <> 'maturation'
    ),
    caught as (
        select population, origin, year
        from steps.fishery_catches
        where is_listed and not is_above
        union
        select population, 'natural', year
        from steps.natural_catches
        where fish is not null
        union
        select population, 'natural', year
        from steps.estimate_details
        where run_size is not null
    ),
    chosen as (
        -- A population's own catches take the place of any borrowed rate on mature fish.
        select population, origin, year, stage, precedence
        from offers
        where
            precedence = 1
            or stage <> 'mature'
            or (population, origin, year) not in (select (population, origin, year) from caught)
        group by population, origin, year, stage, precedence
        qualify
            row_number() over (partition by population, origin, year, stage order by count(rate) = 0, precedence) = 1
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    stage::text as stage,  -- mature, ocean, or maturation for a maturation rate
    fishery::text as fishery,  -- Name of the fishery, where given
    age::int as age,  -- Total age; NULL for every age
    rate::double as rate,  -- The rate on fish of this origin
    is_of_run::boolean as is_of_run,  -- As in steps.given_rates
    standard_error::double as standard_error,  -- Its standard error, where given
    aeq::double as aeq,  -- Adult equivalent, where given
    survival::double as survival,  -- Natural survival through the year before, where given
    list_extract(['own', 'neighbour', 'indicator'], precedence)::text as source,  -- own, neighbour or indicator
    is_staged::boolean as is_staged,  -- As in steps.own_rates
    adjustments::text as adjustments,  -- As in core.years
    sources::text as sources  -- The rows that it came from
from offers
semi join chosen using (population, origin, year, stage, precedence)
