model(
    name steps.trap_seasons,
    kind full,
    description 'Each trap''s season: whether its rows are days or weeks, and the day on which its weeks start',
    grain(season)
)
;

with
    gaps as (
        select season, day, day - lag(day) over (partition by season order by day) as gap
        from (select distinct season, day from steps.trap_records where day is not null) as days
    ),
    spacings as (
        select season, quantile_disc(gap, 0.5) as usual_gap, bool_and(gap % 7 = 0) as is_by_weeks
        from gaps
        group by season
    ),
    seasons as (
        select
            season,
            population,
            site,
            year,
            count(date) > 0 as is_dated,
            count(period) > 0 as has_periods,
            case
                when 2 * count(distinct case when days_covered is not null then day end) > count(distinct day)
                then quantile_disc(days_covered, 0.5)
            end as stated_days,
            max(hours_fished) as most_hours,
            bool_or(kind = 'natural' and count is not null) as has_catch,
            bool_or(kind = 'natural' and life_stage is not null) as has_stages
        from steps.trap_records
        where day is not null
        group by season, population, site, year
    ),
    stepped as (
        select
            *,
            stated_days is null and most_hours is null as says_nothing,
            case
                when stated_days is not null
                then case when is_dated and stated_days < 5 then 1 else stated_days end
                when (is_by_weeks or usual_gap = 7) and coalesce(most_hours > 48, true)
                then 7
                else 1
            end as row_days
        from seasons
        join spacings using (season)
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
    case when not is_dated then 'period' when row_days > 1 then 'span' else 'day' end::text as step,  -- What a row is of: a day, a span of days from its date, or a numbered period
    stated_days::int as stated_days,  -- The days_covered of most of its rows
    row_days::int as row_days,  -- Days of a row that does not say. Rows of under five days are gathered into weeks
    (row_days = 7 and says_nothing)::boolean as is_step_assumed,  -- Whether the rows were taken as weeks only for being a week apart
    coalesce(row_days = 1 and says_nothing and usual_gap > 4 and @unlisted_trap_days <> 'fished', false)::boolean
    as is_step_unknown,  -- Whether they are far apart, and may be of a day or of all the days between
    has_periods::boolean as has_periods,  -- Whether its rows number their strata
    case when @trap_weeks = 'trials' then first_release - make_date(seasons.year, 1, 1) end::int as week_start,  -- A day on which a week starts; NULL for the calendar's weeks
    has_catch::boolean as has_catch,  -- Whether any row has a count of the population's fish
    has_stages::boolean as has_stages  -- Whether any of those has a life stage
from stepped as seasons
left join
    usual
    on usual.population = seasons.population
    and usual.site is not distinct from seasons.site
    and usual.year = seasons.year
