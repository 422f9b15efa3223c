model(
    name steps.age_errors,
    kind full,
    description 'The error of each age''s share: that of its sample or, where it is borrowed, the spread between years',
    grain(population, year, age)
)
;

with
    ages as (
        select *, method in ('mean', 'neighbour') as is_borrowed
        from steps.year_ages
        where origin = 'natural' and as_of = @_today()
    ),
    spreads as (
        select
            population,
            age,
            nullif(round(stddev_samp(proportion order by year), 12), 0) * sqrt(1 + 1 / count(*)) as spread,
            max(mean_proportion) as mean
        from ages
        where method <> 'mean'
        group by population, age
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age
    is_borrowed::boolean as is_borrowed,  -- Whether the ages are the mean of other years', or a neighbour's
    case
        when is_borrowed
        then spread
        when method = 'field_records'
        then coalesce(sampled.standard_error, case when ages.proportion = 0 then 0 end)
        else sqrt(ages.proportion * (1 - ages.proportion) / case when size > 0 then greatest(size - 1, 1) end)
    end::double as standard_error  -- Standard error of the share; NULL if unknown
from
    (
        select ages.*, coalesce(sample_size, age_sample_size) as size
        from ages
        left join raw.populations using (population)
    ) as ages
join spreads using (population, age)
left join core.sampled_ages as sampled using (population, year, age)
where mean > 0 and mean < 1
