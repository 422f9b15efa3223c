model(
    name steps.judged_seasons,
    kind full,
    description 'The counting seasons that are still running, and those that may be',
    grain(site, species, run, year)
)
;

with
    series as (
        select
            site,
            species,
            run,
            year,
            max(case when fish is not null then date end) as last_date,
            count(fish) > 0 as has_counts
        from steps.counts
        group by site, species, run, year
    ),
    chosen as (
        select series.site, series.species, series.run, series.year, series.last_date
        from series
        left join steps.site_parts as parts on @_same_run(parts, series)
        group by series.site, series.species, series.run, series.year, series.last_date
        having bool_or(@_is_inseason_for(parts.population, @inseason_populations))
    ),
    records as (
        -- Today's date is never asked. A season can be running only within a year of the project's latest record.
        select coalesce(last_date, make_date(year, 12, 31)) as last_date
        from series
        where has_counts
        union all
        select make_date(year, 12, 31)
        from raw.spawner_estimates
        where coalesce(natural_spawners, total_spawners) is not null
    ),
    timed as (
        select
            ends.*,
            past_seasons >= 3
            and case
                -- The user has asked for the rest of a short season to be filled, as far as max_filled_share allows.
                when @fill_missing_days = 'run_timing' and not has_idle_zeros
                then share_to_come > @max_filled_share::double
                else share_to_come > 0.1 or (share_to_come > 0.005 and is_earliest and last_week_share >= 0.01)
            end as is_running
        from steps.season_ends as ends
        left join chosen on @_same_run(chosen, ends) and chosen.year = ends.year
        left join steps.seasons as stated on @_same_run(stated, ends)
        where
            ends.last_date + to_years(1) > (select max(last_date) from records)
            and (chosen.year is null or ends.year > @inseason_closed_year)
            and (has_idle_zeros or strftime(ends.last_date, '%m-%d') is distinct from stated.last_day)
    ),
    judged as (
        select
            chosen.* replace (coalesce(ends.last_date, chosen.last_date) as last_date),
            ends.share_to_come,
            ends.has_idle_zeros,
            true as is_open,
            'open_year' as basis
        from chosen
        left join steps.season_ends as ends on @_same_run(chosen, ends) and chosen.year = ends.year
        where chosen.year = @inseason_open_year
        union all by name
        select
            site,
            species,
            run,
            year,
            last_date,
            share_to_come,
            has_idle_zeros,
            coalesce(is_running, false) as is_open,
            'run_timing' as basis
        from timed
        where is_running or share_to_come > 0.02
    )
select
    site::text as site,  -- Dam, ladder or weir
    species::text as species,  -- Species
    run::text as run,  -- Run timing
    year::int as year,  -- Return year: the year of spawning
    last_date::date as last_date,  -- Last day counted; NULL for a total without dates
    share_to_come::double as share_to_come,  -- Median share of past runs that came after that day
    coalesce(has_idle_zeros, false)::boolean as has_idle_zeros,  -- Whether later days hold zeros that are taken as not yet counted
    is_open::boolean as is_open,  -- Whether it is taken to be running. If not, it is only in doubt
    basis::text as basis  -- What says so: open_year or run_timing
from judged
qualify row_number() over (partition by site, species, run, year order by basis) = 1
