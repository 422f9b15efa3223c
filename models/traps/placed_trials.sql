model(
    name steps.placed_trials,
    kind full,
    description 'Each release of marked fish, with its recaptures and the stratum that it falls in',
    grain(trial)
)
;

with
    releases as (
        select
            trial,
            population,
            site,
            year,
            min(date) as date,
            min(period) as period,
            max(life_stage) as life_stage,
            max(setup) as setup,
            max(release_id) as release_id,
            coalesce(bool_or(origin in ('hatchery', 'mixed')), false) as has_hatchery_fish
        from steps.trial_rows
        where released is not null
        group by trial, population, site, year
    ),
    totals as (
        select
            trial, sum(released) as released, sum(recaptured) as recaptured, bool_or(released is null) as has_own_rows
        from steps.trial_rows
        group by trial
    ),
    counted as (
        -- Where recaptures have rows of their own, a release that has none had no recapture.
        select
            *,
            recaptured is null and bool_or(has_own_rows) over (partition by population, site, year) as is_assumed_zero
        from releases
        join totals using (trial)
    ),
    calendar as (
        -- Fish that were released just before the trap's first day are caught on it.
        select *, case when day = min(day) over (partition by season) then date - 3 else date end as first_release
        from steps.trap_calendar
    ),
    placed as (
        select counted.*, seasons.season, seasons.has_stages, calendar.stratum, calendar.setup as day_setup
        from counted
        left join
            steps.trap_seasons as seasons
            on seasons.population = counted.population
            and seasons.site is not distinct from counted.site
            and seasons.year = counted.year
        left join
            calendar
            on calendar.season = seasons.season
            and case
                when seasons.has_periods and counted.period is not null
                then calendar.period = counted.period
                else counted.date >= calendar.first_release and counted.date < calendar.date + calendar.days
            end
        qualify row_number() over (partition by trial order by calendar.days_fished = 0, calendar.day) = 1
    ),
    setups as (
        -- The trap may not have fished on the day of the release itself.
        select season, stratum, max(setup) as setup
        from steps.trap_calendar
        where days_fished > 0
        group by season, stratum
        having count(distinct setup) = 1
    )
select
    trial::int as trial,  -- As in steps.trial_rows
    population::text as population,  -- Name of the population
    year::int as year,  -- Year of the season
    date::date as date,  -- Day of the release
    release_id::text as release_id,  -- Name of the trial, where given
    season::int as season,  -- As in steps.trap_records; NULL if its trap has no catches that year
    stratum::int as stratum,  -- Place of its stratum in the season; NULL if it falls in none
    coalesce(case when has_stages then life_stage end, '')::text as trial_stage,  -- Life stage that it is for, or an empty text
    coalesce(placed.setup, setups.setup, day_setup, '')::text as setup,  -- How the trap was set, or an empty text
    released::decimal(18, 6) as released,  -- Marked fish released
    case when is_assumed_zero then 0 else recaptured end::decimal(18, 6) as recaptured,  -- Those caught again; NULL if unknown
    is_assumed_zero::boolean as is_assumed_zero,  -- Whether that is 0 for want of any row of recaptures
    has_hatchery_fish::boolean as has_hatchery_fish  -- Whether hatchery fish were marked
from placed
left join setups using (season, stratum)
