model(
    name core.recruit_errors,
    kind full,
    description 'Each source of error that bears on a reconstructed brood. The squares of those that are known add up to its variance',
    grain(population, brood_year, source)
)
;

with
    broods as (
        select * from steps.broods join steps.brood_spreads using (population, brood_year) where as_of = @_today()
    ),
    summed as (
        -- A brood's return years are independent, but for an expansion that all of them share, and for borrowed ages.
        select
            population,
            brood_year,
            source,
            case source when 'expansion' then 1 when 'borrowed_ages' then correlation else 0 end as alike,
            sqrt(
                (1 - alike) * @_known_sum(standard_error * standard_error) + alike * pow(@_known_sum(standard_error), 2)
            )
            / coverage as error
        from (select *, year - age as brood_year from steps.return_errors) as cells
        join broods using (population, brood_year)
        group by population, brood_year, source, correlation, coverage
        union all
        select population, brood_year, 'incomplete_brood', 0, recruits * incomplete_cv
        from broods
        where coverage <= 1 - 1e-9
    )
select
    population::text as population,  -- Name of the population
    brood_year::int as brood_year,  -- Year in which the parents spawned
    source::text as source,  -- escapement, expansion (the same in every year), origin, ages, borrowed_ages, catch, stock_shares, rates, maturation or incomplete_brood
    error::double as standard_error  -- Standard error of recruits from this source; NULL if it is unknown in any of the brood's return years
from summed
-- What was assumed is never the only error that is counted.
qualify bool_or(error > 0 and source not in ('borrowed_ages', 'incomplete_brood')) over (partition by population)
order by population, brood_year, source
