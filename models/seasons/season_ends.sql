model(
    name steps.season_ends,
    kind full,
    description 'Where the last season of each daily count ends, against the timing of the ten seasons before it',
    grain(site, species, run)
)
;

with
    days as (
        -- Seasons are compared by month and day, as if they were all of one leap year.
        select site, species, run, year, date, date + to_years(2000 - year) as day, sum(fish) as fish
        from steps.counts
        where life_stage = 'adult' and fish is not null and direction is distinct from 'downstream'
        group by site, species, run, year, date
    ),
    seasons as (
        select
            site,
            species,
            run,
            year,
            count(date) as days,
            sum(greatest(fish, 0)) as fish,
            max(date) as last_date,
            max(day) as last_day,
            coalesce(max(case when fish > 0 then date end), min(date)) as last_fish_date,
            coalesce(max(case when fish > 0 then day end), min(day)) as last_fish_day
        from days
        group by site, species, run, year
    ),
    latest as (select * from seasons qualify year = max(year) over (partition by site, species, run) and days > 0),
    earlier as (
        select *
        from seasons
        anti join latest as own on @_same_run(own, seasons) and own.year = seasons.year
        where days >= 5 and fish > 0
        qualify row_number() over (partition by site, species, run order by year desc) <= 10
    ),
    compared as (
        select
            earlier.site,
            earlier.species,
            earlier.run,
            earlier.year,
            earlier.fish,
            earlier.last_day,
            sum(case when days.day > latest.last_day then greatest(days.fish, 0) else 0 end) as after_counts,
            sum(case when days.day > latest.last_fish_day then greatest(days.fish, 0) else 0 end) as after_fish
        from earlier
        join latest on @_same_run(latest, earlier)
        join days on @_same_run(days, earlier) and days.year = earlier.year
        group by earlier.site, earlier.species, earlier.run, earlier.year, earlier.fish, earlier.last_day
    ),
    usual as (
        select
            site,
            species,
            run,
            count(*) as past_seasons,
            min(last_day) as earliest_end,
            -- A sheet may be laid out to the season's end, with blanks that are read as 0.
            min(after_fish - after_counts) >= 20 and median((after_fish - after_counts) / fish) > 0.1 as has_idle_zeros,
            median(after_counts / fish) as share_after_counts,
            median(after_fish / fish) as share_after_fish
        from compared
        group by site, species, run
    ),
    ends as (
        select
            latest.*,
            coalesce(past_seasons, 0) as past_seasons,
            coalesce(has_idle_zeros, false) as has_idle_zeros,
            case when has_idle_zeros then last_fish_date else last_date end as end_date,
            case when has_idle_zeros then share_after_fish else share_after_counts end as share_to_come,
            last_day < earliest_end as is_earliest
        from latest
        left join usual on @_same_run(usual, latest)
    ),
    last_weeks as (
        select ends.site, ends.species, ends.run, sum(greatest(days.fish, 0)) as fish
        from ends
        join days on @_same_run(days, ends) and days.year = ends.year and days.date > end_date - 7
        group by ends.site, ends.species, ends.run
    )
select
    ends.site::text as site,  -- Dam, ladder or weir
    ends.species::text as species,  -- Species
    ends.run::text as run,  -- Run timing
    ends.year::int as year,  -- Its last return year with a count
    end_date::date as last_date,  -- Last day counted, not counting idle zeros
    has_idle_zeros::boolean as has_idle_zeros,  -- Whether it ends in zeros on days that had a good part of every past run
    past_seasons::int as past_seasons,  -- Seasons that it is compared with
    share_to_come::double as share_to_come,  -- Their median share of fish after that day
    is_earliest::boolean as is_earliest,  -- Whether all of them were counted until a later day
    (last_weeks.fish / nullif(ends.fish, 0))::double as last_week_share  -- Share of its own fish that came in its last seven days
from ends
join last_weeks on @_same_run(last_weeks, ends)
