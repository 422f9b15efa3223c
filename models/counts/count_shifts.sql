model(
    name steps.count_shifts,
    kind full,
    description 'The rate of passage in each shift of 8 hours that was counted in at least half of them',
    grain(site, species, run, life_stage, origin, label, year, date, shift)
)
;

with
    hours as (
        select
            hours.*,
            divide(hour, 8) as shift,
            coalesce(night_share > 0, false) as has_night,
            dense_rank() over (
                order by
                    hours.site,
                    label,
                    hours.species,
                    hours.run,
                    hours.year,
                    factors.source_file,
                    factors.source_sheet,
                    factors.source_row
            ) as stratum
        from steps.count_hours as hours
        left join
            steps.day_factors as factors
            on factors.site = hours.site
            and factors.year = hours.year
            and factors.date = hours.date
            and factors.species is not distinct from hours.species
            and factors.run is not distinct from hours.run
        where is_sampled and fish is not null
    ),
    usual as (
        -- A night share stands for the hours that are not usually counted. Without one, the day has all 24.
        select stratum, has_night, shift, hour
        from hours
        group by stratum, has_night, shift, hour
        qualify not has_night or 2 * count(*) > max(count(*)) over (partition by stratum)
    ),
    due as (
        select
            stratum,
            hour,
            case when has_night then count(*) over (partition by stratum, shift) else 8 end as shift_hours,
            case when has_night then count(*) over (partition by stratum) else 24 end as day_hours
        from usual
    ),
    stepped as (
        -- Steps between neighbouring hours measure the error. The ordinary variance would count the daily cycle too.
        select
            *,
            pow(60 * fish / minutes - lag(60 * fish / minutes) over same_shift, 2) as step,
            hour - lag(hour) over same_shift as hours_apart
        from hours
        join due using (stratum, hour)
        window same_shift as (partition by stratum, life_stage, origin, date, shift order by hour)
    )
select
    site::text as site,  -- Dam, ladder or weir
    species::text as species,  -- Species
    run::text as run,  -- Run timing
    life_stage::text as life_stage,  -- adult or jack
    origin::text as origin,  -- natural (unmarked), hatchery (marked) or unknown
    label::text as label,  -- Ladder, or whatever else tells apart rows that add up
    year::int as year,  -- Return year: the year of spawning
    date::date as date,  -- Day
    (shift + 1)::int as shift,  -- 1 from midnight, 2 from 08:00, and 3 from 16:00
    shift_hours::int as shift_hours,  -- Hours that the shift stands for
    day_hours::int as day_hours,  -- Hours that the day stands for: 24, or those outside the night
    (60 * sum(fish)::double / sum(minutes order by hour))::double as fish_per_hour,  -- Net fish for each 60 minutes counted
    (
        (1 - sum(minutes order by hour) / 60 / shift_hours)
        / count(*)
        / (2 * greatest(count(*) - 1, 1))
        * coalesce(sum(case when hours_apart = 1 then step end order by hour), sum(step order by hour), 0)
    )::double as variance  -- Variance of fish_per_hour
from stepped
group by site, species, run, life_stage, origin, label, year, date, shift, shift_hours, day_hours
having 2 * count(*) >= shift_hours
