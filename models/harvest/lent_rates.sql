model(
    name steps.lent_rates,
    kind full,
    description 'Each year''s rates at each stage: a population''s own, or else its neighbour''s, or else its indicator stock''s',
    grain(population, year, stage, fishery, age)
)
;

with
    years as (
        select population, year, rates_from, indicator_stock from core.spawners join raw.populations using (population)
    ),
    indicator as (
        -- Fish older than any of the tagged stock's are fished as its oldest are.
        select
            population,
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
        join steps.own_rates as theirs on theirs.population = rates_from and theirs.year = years.year
        union all by name
        select *, 'indicator_stock' as adjustments, 3 as precedence
        from indicator
    ),
    caught as (
        select population, year
        from steps.fishery_catches
        where not is_hatchery
        union
        select population, year
        from steps.natural_catches
        where fish is not null
        union
        select population, year
        from steps.estimate_details
        where run_size is not null
    ),
    chosen as (
        -- A population's own catches take the place of any borrowed rate on mature fish.
        select population, year, stage, precedence
        from offers
        where precedence = 1 or stage <> 'mature' or (population, year) not in (select (population, year) from caught)
        group by population, year, stage, precedence
        qualify row_number() over (partition by population, year, stage order by count(rate) = 0, precedence) = 1
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    stage::text as stage,  -- mature, ocean, or maturation for a maturation rate
    fishery::text as fishery,  -- Name of the fishery, where given
    age::int as age,  -- Total age; NULL for every age
    rate::double as rate,  -- The rate on natural-origin fish
    standard_error::double as standard_error,  -- Its standard error, where given
    aeq::double as aeq,  -- Adult equivalent, where given
    survival::double as survival,  -- Natural survival through the year before, where given
    list_extract(['own', 'neighbour', 'indicator'], precedence)::text as source,  -- own, neighbour or indicator
    is_staged::boolean as is_staged,  -- As in steps.own_rates
    adjustments::text as adjustments  -- As in core.years
from offers
semi join chosen using (population, year, stage, precedence)
