model(
    name steps.whole_seasons,
    kind full,
    description 'The seasons that were counted fully enough to show when the run came, at the sites that origin_fills times',
    grain(site, species, run, year)
)
;

with
    sites as (
        select distinct site from steps.parts join raw.origin_fills using (population) where early_until is not null
    ),
    upstream as (
        -- Kelts may be counted for weeks after the count of fish going up has stopped.
        select site, species, run, year, list(distinct date) as dates, min(date) as first_date, max(date) as last_date
        from steps.counts as counts
        join sites using (site)
        anti join steps.judged_seasons as judged on @_same_run(judged, counts) and judged.year = counts.year and is_open
        where date is not null and direction is distinct from 'downstream'
        group by site, species, run, year
    ),
    usual as (
        select
            own.site,
            own.species,
            own.run,
            own.year,
            any_value(own.dates) as upstream_dates,
            median(other.first_date + to_years(own.year - other.year))::date as usual_opens,
            median(other.last_date + to_years(own.year - other.year))::date as usual_closes
        from upstream as own
        join
            upstream as other
            on other.site = own.site
            and other.species is not distinct from own.species
            and other.run is not distinct from own.run
        where other.year <= own.year or not @fill_from_earlier_years
        group by own.site, own.species, own.run, own.year
    ),
    calendar as (
        select
            usual.*,
            stated.first_day is not null as has_first_day,
            stated.last_day is not null as has_last_day,
            opens,
            closes,
            counted_days,
            unnest(generate_series(least(opens, usual_opens), greatest(closes, usual_closes), interval 1 day))::date
            as date
        from usual
        join
            steps.count_seasons as season
            on season.site = usual.site
            and season.year = usual.year
            and season.species is not distinct from usual.species
            and season.run is not distinct from usual.run
        left join
            steps.seasons as stated
            on stated.site = usual.site
            and stated.species is not distinct from usual.species
            and stated.run is not distinct from usual.run
    ),
    filled as (select distinct site, species, run, year, date from core.filled_days),
    days as (
        select
            calendar.*,
            filled.date is not null as is_filled,
            substring(counted_days, calendar.date - make_date(calendar.year - 1, 1, 1) + 1, 1) = '1' as is_counted,
            is_counted
            and (@fill_missing_days = 'zero' or list_contains(upstream_dates, calendar.date)) as is_counted_upstream
        from calendar
        left join
            filled
            on filled.site = calendar.site
            and filled.year = calendar.year
            and filled.date = calendar.date
            and filled.species is not distinct from calendar.species
            and filled.run is not distinct from calendar.run
        -- No day outside a stated season is due.
        where (calendar.date >= opens or not has_first_day) and (calendar.date <= closes or not has_last_day)
    ),
    missed as (
        select
            site,
            species,
            run,
            year,
            avg(case when date between opens and closes then (not (is_filled or is_counted))::int end) as of_own,
            avg(
                case
                    when date between usual_opens and usual_closes then (not (is_filled or is_counted_upstream))::int
                end
            ) as of_usual
        from days
        group by site, species, run, year
    )
select
    site::text as site,  -- Dam, ladder or weir
    species::text as species,  -- Species
    run::text as run,  -- Run timing
    year::int as year  -- Return year: the year of spawning
from missed
where greatest(of_own, of_usual) <= 0.1
