model(
    name steps.judged_seasons,
    kind full,
    description 'The counting seasons that are still running, and those that may be',
    grain(site, species, run, year)
)
;

with
    series as (
        select site, species, run, year, max(case when fish is not null then date end) as last_date
        from steps.counts
        group by site, species, run, year
    ),
    chosen as (
        select distinct series.site, series.species, series.run
        from series
        left join steps.site_parts as parts on @_same_run(parts, series)
        where @_is_inseason_for(parts.population, @inseason_populations)
    ),
    estimates as (
        select population, year, part, age, coalesce(total_spawners, natural_spawners) as fish
        from raw.spawner_estimates
        where coalesce(total_spawners, natural_spawners) is not null
    ),
    estimated as (
        select
            site,
            species,
            run,
            max(year) as last_estimate,
            median(fish) filter (where estimates.part is null and age is null) as usual_estimate
        from steps.site_parts
        join estimates using (population)
        group by site, species, run
    ),
    ends as (
        -- A sheet may be laid out to the season's end, with blanks that are read as 0. Real zeros follow a run that has
        -- tailed off, and fall on days that seldom have many fish.
        select
            ends.*,
            chosen.site is not null as is_chosen,
            is_chosen and year = @inseason_open_year as is_named,
            share_after_fish - share_after_counts as share_on_zero_days,
            last_date - last_fish_date >= 7 as ends_in_zeros,
            coalesce(
                (share_on_zero_days > 0.1 and fish_on_zero_days >= 20)
                or (ends_in_zeros and before_zeros >= greatest(20, 0.01 * fish) and share_on_zero_days > 0.005),
                false
            ) as has_idle_zeros,
            has_idle_zeros
            or coalesce(
                (is_named and ends_in_zeros) or (share_on_zero_days > 0.05 and fish_on_zero_days >= 5), false
            ) as ends_with_fish,
            case when ends_with_fish then last_fish_date else last_date end as end_date,
            case when ends_with_fish then share_after_fish else share_after_counts end as share_to_come
        from steps.season_ends as ends
        left join chosen on @_same_run(chosen, ends)
    ),
    timed as (
        select
            ends.*,
            past_seasons >= 3
            and case
                when has_idle_zeros
                then true
                -- An older project has always had the rest of a short season filled, if it asks for that.
                when @fill_missing_days = 'run_timing' and @project_version < 2 and has_begun
                then share_after_counts > @max_filled_share::double
                else
                    share_after_counts > 0.1
                    or (share_after_counts > 0.005 and is_earliest and has_begun and last_week >= 0.01 * fish)
            end as is_running,
            -- Without any past timing, only the size of the count and the pace of its last week can tell.
            share_to_come > 0.02
            or (
                past_seasons = 0
                and fish < 0.75 * coalesce(usual_fish, usual_estimate)
                and last_week > 0.1 * fish
                and last_week < fish
            ) as is_in_doubt
        from ends
        left join steps.seasons as stated on @_same_run(stated, ends)
        left join estimated on @_same_run(estimated, ends)
        where
            not is_named
            and not (is_chosen and year <= @inseason_closed_year)
            and (ends_with_fish or not has_begun or strftime(last_date, '%m-%d') is distinct from stated.last_day)
            -- Today's date is never asked. Later records show that a season is over.
            and year + 1 >= (
                select max(year)
                from
                    (
                        select year
                        from steps.season_ends
                        union
                        select year
                        from estimates
                    ) as years
            )
            and year >= coalesce(last_estimate, year)
    ),
    judged as (
        select
            series.* replace (coalesce(end_date, series.last_date) as last_date),
            share_to_come,
            ends_with_fish,
            has_begun,
            true as is_open,
            'open_year' as basis
        from series
        semi join chosen on @_same_run(chosen, series)
        left join ends on @_same_run(ends, series) and ends.year = series.year
        where series.year = @inseason_open_year
        union all by name
        select
            site,
            species,
            run,
            year,
            end_date as last_date,
            share_to_come,
            ends_with_fish,
            has_begun,
            coalesce(is_running, false) as is_open,
            'run_timing' as basis
        from timed
        where is_running or is_in_doubt
    )
select
    site::text as site,  -- Dam, ladder or weir
    species::text as species,  -- Species
    run::text as run,  -- Run timing
    year::int as year,  -- Return year: the year of spawning
    last_date::date as last_date,  -- Last day counted, but for any zeros in doubt; NULL for a total without dates
    share_to_come::double as share_to_come,  -- Median share of past runs that came after that day
    coalesce(ends_with_fish, false)::boolean as has_later_zeros,  -- Whether later days hold zeros that may stand for days to come
    coalesce(has_begun, true)::boolean as has_begun,  -- Whether it has any count. If not, last_date is that of its population's other counts
    is_open::boolean as is_open,  -- Whether it is taken to be running. If not, it is only in doubt
    basis::text as basis  -- What says so: open_year or run_timing
from judged
