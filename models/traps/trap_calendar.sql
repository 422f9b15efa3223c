model(
    name steps.trap_calendar,
    kind full,
    description 'Every day, or week, from the first to the last on which a trap fished, with its stratum and the time fished',
    grain(season, day)
)
;

with
    listed as (
        select
            season,
            day,
            max(period) as period,
            max(hours_fished) as hours,
            max(setup) as setup,
            avg(covariate order by covariate) as covariate,
            -- The catch is unknown if the population's own rows are all blank, whatever else was caught.
            bool_and(coalesce(is_fishing, true))
            and coalesce(
                bool_or(count is not null) filter (where kind = 'natural'),
                bool_or(count is not null or is_fishing or kind = 'visit'),
                false
            ) as is_fished
        from steps.trap_records
        where day is not null
        group by season, day
    ),
    every_day as (
        select
            season,
            case when step = 'day' then 1 else 7 end as days,
            unnest(generate_series(min(day), max(day), days)) as day
        from listed
        join steps.trap_seasons using (season)
        where is_fished
        group by season, step
    ),
    neighboured as (
        select
            *,
            listed.is_fished is not null as is_listed,
            coalesce(listed.is_fished, @unlisted_trap_days = 'fished') as was_fished,
            make_date(year, 1, 1) + day::int as date,
            min(case when period is not null then day end) over (partition by season, period) as period_starts,
            max(case when period is not null then day end) over (partition by season, period) as period_ends,
            -- A trap that is checked every few days has fished since the last check.
            coalesce(day - max(case when listed.is_fished then day end) over earlier, days) as days_since
        from every_day
        join steps.trap_seasons using (season)
        left join listed using (season, day)
        window earlier as (partition by season order by day rows between unbounded preceding and 1 preceding)
    ),
    keyed as (
        select
            *,
            last_value(period ignore nulls) over earlier as period_before,
            first_value(period ignore nulls) over later as period_after,
            case
                when step <> 'day'
                then day
                when has_periods
                then
                    -- A day without a number joins a numbered week that has room for it.
                    case
                        when
                            period_before = period_after
                            or day < last_value(period_starts ignore nulls) over earlier + 7
                        then period_before
                        when day > first_value(period_ends ignore nulls) over later - 7
                        then period_after
                        else 1000 + floor((day - coalesce(last_value(period_starts ignore nulls) over earlier, 0)) / 7)
                    end
                when week_start is not null
                then floor((day - week_start) / 7)
                else 100 * year(date) + divide(dayofyear(date) + 6, 7)
            end as week
        from neighboured
        window
            earlier as (partition by season order by day rows between unbounded preceding and current row),
            later as (partition by season order by day rows between current row and unbounded following)
    ),
    started as (
        select *, week is distinct from lag(week) over (partition by season order by day) as is_first from keyed
    )
select
    season::int as season,  -- As in steps.trap_records
    population::text as population,  -- Name of the population
    day::int as day,  -- Days from 1 January to its start
    days::int as days,  -- Days that it lasts: 1 or 7
    case when step <> 'period' then date end::date as date,  -- Its first day, if the season has dates
    case
        when step = 'period'
        then coalesce(period, case when day < 0 then 53 + day / 7 else 1 + day / 7 end)
        when has_periods
        then case when step = 'week' then period when week < 1000 then week end
        else divide(dayofyear(date) + 6, 7)
    end::int as period,  -- Number of its stratum as given, or else of its week in the calendar
    (sum(is_first::int) over (partition by season order by day))::int as stratum,  -- Place of its stratum in the season, from 1
    is_listed::boolean as is_listed,  -- Whether it has any row
    case
        when not was_fished
        then 0
        when hours is null or (step = 'period' and period = 53 and hours between 24 and 48)
        then days
        when step = 'day'
        then least(hours / 24, days_since + 0.25)
        else least(hours / 24, days)
    end::double as days_fished,  -- Time for which the trap fished, in days. The 53rd week has no more than two
    hours::double as hours_fished,  -- The same in hours, as given
    coalesce(setup, '')::text as setup,  -- How the trap was set, or an empty text
    covariate::double as covariate  -- Mean covariate of its rows
from started
