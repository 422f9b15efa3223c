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
            max(days_covered) as days_covered,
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
    in_season as (
        select *
        from listed
        qualify
            day between min(case when is_fished then day end) over whole and max(
                case when is_fished then day end
            ) over whole
        window whole as (partition by season)
    ),
    spanned as (
        -- A span reaches to the next row if that is no more than two days late.
        select
            season,
            day,
            row_days,
            coalesce(days_covered, stated_days, row_days) as own_days,
            coalesce(lead(day) over (partition by season order by day), day + own_days) as next_day,
            case
                when next_day - day <= own_days + 2 * (own_days >= 7)::int then next_day - day else own_days
            end as days
        from in_season
        join steps.trap_seasons using (season)
    ),
    every_day as (
        select season, day, days, next_day
        from spanned
        union all
        select season, day, least(row_days, next_day - day), next_day
        from
            (
                select season, row_days, next_day, unnest(range(day + days, next_day, row_days)) as day from spanned
            ) as unlisted
    ),
    neighboured as (
        select
            every_day.*,
            seasons.* exclude (season),
            listed.* exclude (season, day),
            listed.is_fished is not null as is_listed,
            coalesce(listed.is_fished, @unlisted_trap_days = 'fished') as was_fished,
            -- A check after more than a day's hours has the catch of the days before it too.
            case
                when
                    step = 'day'
                    and not is_listed
                    and next_check.is_fished
                    and next_check.hours > 30
                    and coalesce(next_check.days_covered, stated_days, 1) = 1
                then least(greatest(next_check.hours / 24 - (next_day - every_day.day), 0), 1)
                else 0
            end as fished_before_check,
            make_date(year, 1, 1) + every_day.day::int as date,
            min(case when listed.period is not null then every_day.day end) over same_period as period_starts,
            max(case when listed.period is not null then every_day.day end) over same_period as period_ends
        from every_day
        join steps.trap_seasons as seasons on seasons.season = every_day.season
        left join listed on listed.season = every_day.season and listed.day = every_day.day
        left join listed as next_check on next_check.season = every_day.season and next_check.day = next_day
        window same_period as (partition by every_day.season, listed.period)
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
    days::int as days,  -- Days that it lasts
    case when step <> 'period' then date end::date as date,  -- Its first day, if the season has dates
    case
        when step = 'period'
        then
            coalesce(
                period, case when day < 0 then 1 + floor(365 / row_days) + day / row_days else 1 + day / row_days end
            )
        when has_periods
        then case when step = 'span' then period when week < 1000 then week end
        else divide(dayofyear(date) + 6, 7)
    end::int as period,  -- Number of its stratum as given, or else of its week in the calendar
    (sum(is_first::int) over (partition by season order by day))::int as stratum,  -- Place of its stratum in the season, from 1
    is_listed::boolean as is_listed,  -- Whether it has any row
    case
        when not was_fished
        then fished_before_check
        when hours is null or (step = 'period' and period = 53 and hours between 24 and 48)
        then days
        -- Daily checks are not all made at the same hour.
        when days = 1 and hours <= 30
        then hours / 24
        when step = 'span' and hours / 24 >= coalesce(days_covered, row_days)
        then days
        else least(hours / 24, days)
    end::double as days_fished,  -- Time for which the trap fished, in days. The 53rd week has no more than two
    hours::double as hours_fished,  -- The same in hours, as given
    coalesce(setup, '')::text as setup,  -- How the trap was set, or an empty text
    covariate::double as covariate  -- Mean covariate of its rows
from started
