model(
    name steps.index_days,
    kind full,
    description 'Each day of run_indices that was fished, with its year',
    grain(population, year, date)
)
;

with
    days as (
        select *, count(cumulative_index) over (partition by population, year) > 0 as is_cumulative
        from (@_with_every_year(run_indices)) as indices
    ),
    valued as (select *, case when is_cumulative then cumulative_index else daily_index end as value from days)
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    date::date as date,  -- Day
    value::double as value,  -- The index
    is_cumulative::boolean as is_cumulative  -- Whether it is the season's up to that day, or else the day's own
from valued
where value is not null
