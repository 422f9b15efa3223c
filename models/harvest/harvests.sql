model(
    name steps.harvests,
    kind full,
    description 'The one basis that each year''s harvest is taken from',
    grain(population, origin, as_of, year)
)
;

with
    bases as (
        select
            population,
            origin,
            year,
            basis,
            case
                when basis in ('run_size', 'brood_table')
                then basis
                when bool_and(kind = 'catch')
                then 'catch'
                when bool_and(kind = 'rate')
                then 'rates'
                else 'catch_and_rates'
            end as method
        from steps.harvest_terms
        group by population, origin, year, basis
        -- A term that is unknown at one age leaves the others known.
        having
            bool_and(status = 'measured' or (age is not null and basis <> 'natural_catch'))
            and bool_or(status = 'measured')
        qualify
            row_number() over (
                partition by population, origin, year
                order by list_position(['run_size', 'natural_catch', 'whole_rate', 'fisheries', 'brood_table'], basis)
            )
            = 1
    ),
    mentions as (
        -- Where either origin has any harvest on record, a year without one is unknown for both.
        select population, year
        from steps.harvest_terms
        where status = 'measured'
        union all
        select population, year
        from steps.fishery_catches
        union all
        select population, 0
        from raw.populations
        where coalesce(indicator_stock, rates_from) is not null
        union all
        -- A brood table's recruits include the catch, so its harvest is never taken to be 0.
        select population, 0
        from steps.given_broods
        where recruits is not null
    ),
    fished as (select population, min(year) as first_year from mentions group by population)
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    as_of::int as as_of,  -- Last year whose data are used: a hindcast's origin, or for today's rows a year later than any
    year::int as year,  -- Return year: the year of spawning
    basis::text as basis,  -- The basis in steps.harvest_terms; NULL if none is known
    case when first_year <= as_of then method else 'assumed_zero' end::text as harvest_method  -- run_size, catch, rates, catch_and_rates, brood_table or assumed_zero; NULL if the harvest is unknown
from steps.spans
join steps.vintages using (population)
left join bases using (population, origin, year)
left join fished using (population)
where year <= as_of
