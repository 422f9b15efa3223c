model(
    name steps.count_hours,
    kind full,
    description 'Each series that is counted by the hour, in every hour that its site lists on its days',
    grain(site, species, run, life_stage, origin, label, year, date, hour)
)
;

with
    cells as (
        select
            counts.* exclude (hour, life_stage, origin),
            counts.hour - (max(counts.hour) over ladder = 24)::int as hour,
            coalesce(life_stage, 'adult') as life_stage,
            coalesce(origin, 'unknown') as origin,
            case when direction = 'downstream' then -1 else 1 end as sign,
            case
                when clarity < 1 or clarity >= 4 or minutes = 0
                then null
                when clarity is null
                then count
                else coalesce(count, 0)
            end as usable,
            -- With no minutes, a file may list only the hours that had fish.
            count(minutes) over ladder > 0 as is_sampled
        from (@_with_every_year(dam_counts)) as counts
        left join
            raw.water_clarity as water
            on water.site = counts.site
            and water.date = counts.date
            and water.hour = counts.hour
        where counts.hour is not null
        window ladder as (partition by counts.site, label, year(counts.date))
    ),
    own as (
        select
            {
                'site':site,
                'species':species,
                'run':run,
                'life_stage':life_stage,
                'origin':origin,
                'label':label,
                'year':year,
                'date':date
            } as series_day,
            hour,
            sum((sign * count)::decimal(18, 6)) as seen,
            case when not bool_or(usable is null and sign = 1) then sum((sign * usable)::decimal(18, 6)) end as fish,
            bool_or(usable is null and sign = -1) as lacks_downstream,
            max(minutes) as minutes,
            min({'file':source_file, 'sheet':source_sheet, 'number':source_row}) as source
        from cells
        group by series_day, hour
    ),
    watched as (
        -- An hour belongs to the ladder: a file may have no row for a species, stage or origin that was not seen in it.
        select
            site, label, date, hour, is_sampled, count(usable) > 0 as is_watched, coalesce(max(minutes), 60) as minutes
        from cells
        group by site, label, date, hour, is_sampled
    ),
    days as (select series_day, unnest(series_day), min(source) as source from own group by series_day)
select
    days.site::text as site,  -- Dam, ladder or weir
    species::text as species,  -- Species
    run::text as run,  -- Run timing
    life_stage::text as life_stage,  -- adult or jack
    origin::text as origin,  -- natural (unmarked), hatchery (marked) or unknown
    days.label::text as label,  -- Ladder, or whatever else tells apart rows that add up
    year::int as year,  -- Return year: the year of spawning
    days.date::date as date,  -- Day
    watched.hour::int as hour,  -- Hour of the day, from 0 to 23
    coalesce(own.minutes, watched.minutes)::double as minutes,  -- Minutes counted
    case when own.hour is null and is_watched then 0 else own.fish end::decimal(18, 6) as fish,  -- Net fish in them; NULL if the hour was not counted
    own.seen::decimal(18, 6) as fish_seen,  -- Net fish as they were written, whatever the water's clarity
    coalesce(own.lacks_downstream and own.fish is not null, false)::boolean as lacks_downstream,  -- Whether the hour's downstream fish alone are blank, and count as 0
    is_sampled::boolean as is_sampled,  -- Whether the hours are a sample of the day, or else just add up
    days.source.file::text as source_file,  -- File of the day's first row
    days.source.sheet::text as source_sheet,  -- Sheet of that file, if it is a workbook
    days.source.number::int as source_row  -- Row of that file
from days
join watched on watched.site = days.site and watched.date = days.date and watched.label is not distinct from days.label
left join own on own.series_day = days.series_day and own.hour = watched.hour
