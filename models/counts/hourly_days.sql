model(
    name core.hourly_days,
    kind full,
    description 'Each day''s passage from counts by the hour, expanded by ADF&G''s design for towers, before passage_factors',
    grain(site, species, run, life_stage, origin, label, year, date)
)
;

with
    pieces as (
        select * exclude (hour, minutes)
        from steps.count_hours
        union all by name
        select *
        from steps.count_shifts
    ),
    days as (
        select
            site,
            species,
            run,
            life_stage,
            origin,
            label,
            year,
            date,
            bool_or(is_sampled) as is_sample,
            sum(fish_seen) as seen,
            sum(fish) as counted,
            count(fish) as hours_counted,
            count(shift) as shifts,
            -- Without minutes, a blank hour takes the mean of the day's others, if they are most of its hours.
            case when 2 * hours_counted > count(*) then count(*) / hours_counted end as to_listed,
            max(day_hours) as hours_due,
            -- A day needs over half of its hours in the shifts that were kept.
            case when 2 * sum(shift_hours) > hours_due then hours_due / sum(shift_hours) end as to_day,
            sum(shift_hours * fish_per_hour order by shift) as in_shifts,
            coalesce(var_samp(fish_per_hour order by shift), 0) as between_shifts,
            sum(shift_hours * shift_hours * variance order by shift) as within_shifts,
            min(source_file) as source_file,
            min(source_sheet) as source_sheet,
            min(source_row) as source_row
        from pieces
        group by site, species, run, life_stage, origin, label, year, date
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
    case when is_sample then to_day * in_shifts else counted::double * to_listed end::double as fish,  -- Net fish that passed; NULL if too few hours were counted, which makes it a missed day
    ((1 - 1 / to_day) * hours_due * hours_due * between_shifts / shifts + to_day * within_shifts)::double as variance,  -- Variance of fish; NULL if the hours just add up
    seen::double as fish_counted,  -- Net fish that were seen
    hours_counted::int as hours_counted,  -- Hours with a count
    case when is_sample then shifts end::int as shifts,  -- Shifts that were counted in at least half of their hours; NULL if the hours just add up
    hours_due::int as day_hours,  -- Hours that fish stands for: 24, or those that are usually counted if there is a night share
    source_file::text as source_file,  -- File of the day's first row
    source_sheet::text as source_sheet,  -- Sheet of that file, if it is a workbook
    source_row::int as source_row  -- Row of that file
from days
order by site, species, run, life_stage, origin, label, date
