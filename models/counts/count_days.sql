model(
    name steps.count_days,
    kind full,
    description 'Each counted series on every day of its seasons, counted or not. Empty unless fill_missing_days fills any',
    grain(site, species, run, life_stage, origin, year, date)
)
;

with
    daily as (
        select site, species, run, life_stage, origin, year, date, sum(fish) as fish
        from steps.counts
        where @fill_missing_days in ('linear', 'run_timing') and date is not null and fish is not null
        group by site, species, run, life_stage, origin, year, date
    ),
    series as (select distinct site, species, run, life_stage, origin, year from daily),
    every_day as (
        select
            series.*,
            unnest(generate_series(least(opens, first_date), greatest(closes, last_date), interval 1 day))::date
            as date,
            opens,
            closes,
            counted_days
        from series
        join
            steps.count_seasons as season
            on season.site = series.site
            and season.year = series.year
            and season.species is not distinct from series.species
            and season.run is not distinct from series.run
        where days_counted > 0 and not is_open
    ),
    marked as (
        select *, substring(counted_days, date - make_date(year - 1, 1, 1) + 1, 1) = '1' as is_counted from every_day
    )
select
    days.site::text as site,  -- Dam, ladder or weir
    days.species::text as species,  -- Species
    days.run::text as run,  -- Run timing
    days.life_stage::text as life_stage,  -- adult or jack
    days.origin::text as origin,  -- natural (unmarked), hatchery (marked) or unknown
    days.year::int as year,  -- Return year: the year of spawning
    days.date::date as date,  -- Day
    coalesce(daily.fish, 0)::double as fish,  -- Net fish counted. On a missed day, those of any ladder that was counted
    is_counted::boolean as is_counted,  -- Whether every ladder was counted
    (
        @fill_missing_days = 'run_timing'
        and not bool_and(is_counted) over (partition by days.site, days.species, days.run, days.life_stage, days.origin)
    )::boolean as is_fitted,  -- Whether the series gets a run-timing curve
    @fill_from_earlier_years::boolean as uses_earlier_years  -- Whether a year's fill may draw on no later one
from marked as days
left join
    daily
    on daily.site = days.site
    and daily.year = days.year
    and daily.date = days.date
    and daily.life_stage = days.life_stage
    and daily.origin = days.origin
    and daily.species is not distinct from days.species
    and daily.run is not distinct from days.run
where is_counted or days.date between opens and closes
