model(
    name steps.trap_seasons,
    kind full,
    description 'Each trap''s season: whether its rows are days or weeks, and the day on which its weeks start',
    grain(season)
)
;

with
    seasons as (
        select
            season,
            population,
            site,
            year,
            count(date) > 0 as is_dated,
            count(period) > 0 as has_periods,
            count(distinct day) > 1 and count(distinct(day + 700) % 7) = 1 as is_weekly,
            max(hours_fished) as most_hours,
            bool_or(kind = 'natural' and count is not null) as has_catch,
            bool_or(kind = 'natural' and life_stage is not null) as has_stages
        from steps.trap_records
        where day is not null
        group by season, population, site, year
    ),
    weekdays as (
        select population, site, year, count(distinct date) as releases, min(date) as first_release
        from steps.trial_rows
        where released is not null and date is not null
        group by population, site, year, dayofweek(date)
    ),
    usual as (
        select population, site, year, first_release
        from weekdays
        qualify row_number() over (partition by population, site, year order by releases desc, first_release) = 1
    )
select
    season::int as season,  -- As in steps.trap_records
    seasons.population::text as population,  -- Name of the population
    seasons.site::text as site,  -- Name of the trap
    seasons.year::int as year,  -- Year of the season
    case
        when not is_dated then 'period' when is_weekly and coalesce(most_hours > 48, true) then 'week' else 'day'
    end::text as step,  -- What a row is of: a day, the week from its date, or a numbered period
    (is_dated and is_weekly and most_hours is null)::boolean as is_step_assumed,  -- Whether the rows were taken as weeks only for being a week apart
    has_periods::boolean as has_periods,  -- Whether its rows number their strata
    case when @trap_weeks = 'trials' then first_release - make_date(seasons.year, 1, 1) end::int as week_start,  -- A day on which a week starts; NULL for the calendar's weeks
    has_catch::boolean as has_catch,  -- Whether any row has a count of the population's fish
    has_stages::boolean as has_stages  -- Whether any of those has a life stage
from seasons
left join
    usual
    on usual.population = seasons.population
    and usual.site is not distinct from seasons.site
    and usual.year = seasons.year
