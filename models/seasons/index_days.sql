model(
    name steps.index_days,
    kind full,
    description 'Each day of run_indices that was fished, with its year',
    grain(population, year, date)
)
;

with
    days as (
        select
            *,
            max(case when daily_index is not null then date end) over season as last_daily,
            max(case when cumulative_index is not null then date end) over season as last_cumulative,
            coalesce(last_cumulative >= last_daily, last_daily is null) as is_cumulative
        from (@_with_every_year(run_indices)) as indices
        window season as (partition by population, year)
    ),
    valued as (
        -- A sheet's running sum may go on past the last day that was fished.
        select *, case when is_cumulative then cumulative_index else daily_index end as value
        from days
        where last_daily is null or date <= last_daily
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    date::date as date,  -- Day
    value::double as value,  -- The index
    is_cumulative::boolean as is_cumulative  -- Whether it is the season's up to that day, or else the day's own
from valued
where value is not null
