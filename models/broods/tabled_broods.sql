model(
    name steps.tabled_broods,
    kind full,
    description 'The brood tables'' recruits, today and as they stood at each hindcast''s origin',
    grain(population, as_of, brood_year)
)
;

with
    means as (select distinct population, as_of, age, mean_proportion from steps.year_ages where as_of < @_today()),
    cells as (
        select population, brood_year, age, sum(recruits order by fresh_age) as fish
        from steps.brood_ages
        where not is_left_out
        group by population, brood_year, age
    ),
    earlier as (
        -- A brood's ages as they had returned by then. Its total was known once the oldest age seen by then was in.
        select
            means.population,
            as_of,
            given.brood_year,
            max(given_total) filter (where method = 'given_total' and coverage = 1) as total,
            total is not null
            and given.brood_year + max(means.age) filter (where mean_proportion > 0) <= as_of as is_total_known,
            case
                when is_total_known
                then 1
                else
                    sum(case when fish is null then 0 else mean_proportion end order by means.age)
                    / sum(mean_proportion order by means.age)
            end as share,
            case when is_total_known then total else sum(fish order by means.age) / nullif(share, 0) end as returned
        from means
        join steps.given_broods as given on given.population = means.population and given.recruits is not null
        left join
            cells
            on cells.population = given.population
            and cells.brood_year = given.brood_year
            and cells.age = means.age
            and cells.brood_year + cells.age <= as_of
        group by means.population, as_of, given.brood_year
    ),
    every_vintage as (
        select population, @_today() as as_of, brood_year, recruits, coverage, method
        from steps.given_broods
        union all
        select
            population,
            as_of,
            brood_year,
            returned,
            share,
            case when is_total_known then 'given_total' else 'given_ages' end
        from earlier
    )
select
    population::text as population,  -- Name of the population
    as_of::int as as_of,  -- Last year whose data are used: a hindcast's origin, or for today's rows a year later than any
    brood_year::int as brood_year,  -- Year in which the parents spawned
    recruits::double as recruits,  -- The total, or else the known ages over coverage
    coverage::double as coverage,  -- Share of the mean brood that has returned
    method::text as method  -- given_total or given_ages
from every_vintage
where recruits is not null
