model(
    name steps.brood_spreads,
    kind full,
    description 'How the ages of a population''s broods vary, which is the error of what is assumed of one that lacks some',
    grain(population, brood_year)
)
;

with
    cells as (
        select
            population,
            year - age as brood_year,
            age,
            recruits as run_size,
            is_imputed,
            proportion - mean_proportion as departure
        from core.returns
        join core.age_composition using (population, year, age)
        where recruits is not null
    ),
    broods as (select * from steps.broods where as_of = @_today() and method = 'reconstruction' and recruits > 0),
    whole as (
        -- Borrowed ages hide how broods differ, so broods without any are preferred.
        select population, brood_year, recruits
        from broods
        join
            (
                select population, brood_year, bool_or(is_imputed) as has_borrowed
                from cells
                group by population, brood_year
            ) as borrowed using (population, brood_year)
        where coverage > 1 - 1e-9
        qualify not has_borrowed or count_if(not has_borrowed) over (partition by population) < 5
    ),
    misses as (
        -- By how much each whole brood would have been missed, had it lacked the same ages.
        select
            own.population,
            own.brood_year,
            ln(greatest(sum(theirs.run_size order by theirs.age) / own.coverage / whole.recruits, 0.02)) as miss
        from broods as own
        join cells as known on known.population = own.population and known.brood_year = own.brood_year
        join cells as theirs on theirs.population = own.population and theirs.age = known.age
        join whole on whole.population = theirs.population and whole.brood_year = theirs.brood_year
        where own.coverage <= 1 - 1e-9
        group by own.population, own.brood_year, own.coverage, whole.brood_year, whole.recruits
    ),
    spreads as (
        select population, brood_year, sqrt(exp(avg(miss * miss order by miss) * (1 + 2 / count(*))) - 1) as cv
        from misses
        group by population, brood_year
        having count(*) >= 3
    ),
    sampled as (
        select
            *,
            stddev_pop(departure) over (
                partition by population, age
                order by brood_year
                rows between unbounded preceding and unbounded following
            ) as spread
        from cells
        where not is_imputed
    ),
    likeness as (
        -- A strong brood is above the mean at every age, so the errors of its borrowed ages go together.
        select
            own.population,
            sum(own.departure * other.departure order by own.brood_year, own.age, other.age)
            / nullif(sum(own.spread * other.spread order by own.brood_year, own.age, other.age), 0) as correlation
        from sampled as own
        join
            sampled as other
            on other.population = own.population
            and other.brood_year = own.brood_year
            and other.age > own.age
        group by own.population
    )
select
    population::text as population,  -- Name of the population
    brood_year::int as brood_year,  -- Year in which the parents spawned
    cv::double as incomplete_cv,  -- Relative error of scaling the brood up for the ages that it lacks; NULL if it is whole, or under three others are
    least(greatest(coalesce(correlation, 0), 0), 1)::double as correlation  -- Correlation between the errors of its borrowed ages
from broods
left join spreads using (population, brood_year)
left join likeness using (population)
