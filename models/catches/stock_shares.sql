model(
    name core.stock_shares,
    kind full,
    description 'Each population''s share of a sampled fishery''s catch, over a whole year',
    grain(fishery, year, population)
)
;

with
    weights as (
        -- Periods are weighted by their catch, and not by their sample size.
        select fishery, year, period, @_known_sum(deaths) as weight
        from steps.catch_deaths
        where population is null
        group by fishery, year, period
    ),
    periods as (
        select distinct fishery, year, period, weight
        from raw.stock_shares
        join weights using (fishery, year, period)
        where weight > 0 and share is not null
    ),
    weighted as (
        select
            fishery,
            year,
            population,
            -- A population that a period's sample does not list was not in it.
            @_known_sum(case when given.source_row is null then 0 else weight * share end)
            / sum(weight order by period) as share,
            sqrt(@_known_sum(case when given.source_row is null then 0 else pow(weight * standard_error, 2) end))
            / sum(weight order by period) as standard_error
        from periods
        join
            (select distinct fishery, year, population from raw.stock_shares where period is not null) as seen using (
                fishery, year
            )
        left join raw.stock_shares as given using (fishery, year, period, population)
        group by fishery, year, population
    ),
    both_forms as (
        select fishery, year, population, share, standard_error, 'given' as method
        from raw.stock_shares
        where period is null
        union all
        select *, 'weighted'
        from weighted
        anti join (select * from raw.stock_shares where period is null) as whole using (fishery, year)
    )
select
    fishery::text as fishery,  -- Name of the fishery
    year::int as year,  -- Return year: the year of spawning
    population::text as population,  -- Name of the population
    share::double as share,  -- Share of the fishery's catch that is of this population
    standard_error::double as standard_error,  -- Its standard error, where known
    method::text as method  -- given for the whole year, or weighted by the catch of the periods that were sampled
from both_forms
order by fishery, year, population
