model(
    name steps.season_ends,
    kind full,
    description 'Where the last season of each daily count ends, against the timing of the ten seasons before it',
    grain(site, species, run, year)
)
;

with
    days as (
        -- Seasons are compared by month and day, as if they were all of one leap year.
        select site, species, run, year, date, date + to_years(2000 - year) as day, greatest(sum(fish), 0) as fish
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
            sum(fish) as fish,
            max(date) as last_date,
            coalesce(max(case when fish > 0 then date end), min(date)) as last_fish_date
        from days
        group by site, species, run, year
    ),
    pinks as (
        select distinct seasons.site, seasons.species, seasons.run
        from seasons
        left join steps.site_parts as parts on @_same_run(parts, seasons)
        left join raw.populations as known using (population)
        where coalesce(seasons.species, known.species) = 'pink'
    ),
    own_latest as (
        select
            *,
            max(case when fish > 0 then year end) over (
                partition by site, species, run order by year rows between unbounded preceding and 1 preceding
            ) as year_before
        from seasons
        qualify year = max(year) over (partition by site, species, run)
    ),
    not_begun as (
        -- A population's later run, or its other site, may have no row yet. It has got as far as the rest have.
        select own.site, own.species, own.run, other.year, 0 as fish, other.last_date, other.last_date as last_fish_date
        from own_latest as own
        join steps.site_parts as own_part on @_same_run(own_part, own)
        join steps.site_parts as other_part on other_part.population = own_part.population
        join own_latest as other on @_same_run(other, other_part) and other.days > 0
        left join pinks on @_same_run(pinks, own)
        where
            own.year between coalesce(other.year_before, other.year - 1) and other.year - 1
            or (pinks.site is not null and own.year = other.year - 2)
        qualify
            row_number() over (partition by own.site, own.species, own.run order by other.last_date desc, other.year)
            = 1
    ),
    begun as (
        -- Runs may be named for different years, so one may still be coming in when the next year's has begun.
        select own.*
        from own_latest as own
        anti join not_begun on @_same_run(not_begun, own) and not_begun.last_date > own.last_date + 60
        where days > 0
    ),
    latest as (
        select *, last_date + to_years(2000 - year) as last_day, last_fish_date + to_years(2000 - year) as last_fish_day
        from
            (
                select *, false as has_begun
                from not_begun
                union all by name
                select *, true as has_begun
                from begun
            ) as either
    ),
    earlier as (
        -- Odd and even pinks each keep their own timing.
        select seasons.*, latest.year as latest_year, latest.last_day, latest.last_fish_day
        from seasons
        join latest on @_same_run(latest, seasons) and seasons.year < latest.year
        left join pinks on @_same_run(pinks, seasons)
        where seasons.fish > 0 and (pinks.site is null or (latest.year - seasons.year) % 2 = 0)
        qualify
            row_number() over (
                partition by seasons.site, seasons.species, seasons.run, latest.year order by seasons.year desc
            )
            <= 10
    ),
    compared as (
        select
            earlier.site,
            earlier.species,
            earlier.run,
            latest_year,
            earlier.fish,
            earlier.days >= 5 as is_timed,
            max(days.day) > earlier.last_day as ends_later,
            sum(case when days.day > earlier.last_day then days.fish else 0 end) as after_counts,
            sum(case when days.day > earlier.last_fish_day then days.fish else 0 end) as after_fish
        from earlier
        join days on @_same_run(days, earlier) and days.year = earlier.year
        group by
            earlier.site,
            earlier.species,
            earlier.run,
            latest_year,
            earlier.year,
            earlier.fish,
            earlier.days,
            earlier.last_day
    ),
    usual as (
        select
            site,
            species,
            run,
            latest_year,
            median(fish) as usual_fish,
            count(*) filter (where is_timed) as past_seasons,
            bool_and(ends_later) filter (where is_timed) as is_earliest,
            median(after_counts / fish) filter (where is_timed) as share_after_counts,
            median(after_fish / fish) filter (where is_timed) as share_after_fish,
            median(after_fish - after_counts) filter (where is_timed) as fish_on_zero_days
        from compared
        group by site, species, run, latest_year
    ),
    last_days as (
        select
            latest.site,
            latest.species,
            latest.run,
            latest.year,
            sum(case when days.date > last_date - 7 then days.fish else 0 end) as last_week,
            sum(case when days.date > last_fish_date - 3 then days.fish else 0 end) as before_zeros
        from latest
        join days on @_same_run(days, latest) and days.year = latest.year
        group by latest.site, latest.species, latest.run, latest.year
    )
select
    latest.site::text as site,  -- Dam, ladder or weir
    latest.species::text as species,  -- Species
    latest.run::text as run,  -- Run timing
    latest.year::int as year,  -- Its last return year with a count, or the next if the rest of its population has begun that
    has_begun::boolean as has_begun,  -- Whether it has a count in that year. If not, its dates are the rest's last
    last_date::date as last_date,  -- Last day counted
    last_fish_date::date as last_fish_date,  -- Last day with fish, or with none the first day counted
    latest.fish::double as fish,  -- Adults so far
    coalesce(last_week, 0)::double as last_week,  -- Those of them in the last seven days counted
    coalesce(before_zeros, 0)::double as before_zeros,  -- Those of them in the three days up to last_fish_date
    usual_fish::double as usual_fish,  -- Median adults of the earlier seasons, dated or not
    coalesce(past_seasons, 0)::int as past_seasons,  -- Those seasons that have five dates or more. The next four are of these
    share_after_counts::double as share_after_counts,  -- Median share of fish after last_date
    share_after_fish::double as share_after_fish,  -- The same after last_fish_date
    fish_on_zero_days::double as fish_on_zero_days,  -- Median fish between those two days
    is_earliest::boolean as is_earliest  -- Whether all were counted until after last_date
from latest
left join usual on @_same_run(usual, latest) and latest_year = latest.year
left join last_days on @_same_run(last_days, latest) and last_days.year = latest.year
