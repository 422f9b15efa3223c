model(
    name steps.trap_records,
    kind full,
    description 'Each row of trap_catches, with its season, its day and the kind of fish that it holds',
    grain(source_file, source_sheet, source_row, season, day, kind, age, life_stage, origin, count)
)
;

with
    listed as (
        select
            *,
            dense_rank() over (order by population, site, year) as season,
            coalesce(max(days_covered) over (partition by population, site, year), 7) as period_days,
            count(count) over (partition by source_file, source_sheet) = 0
            and (is_fishing is not null or hours_fished is not null) as is_visit
        from (@_trap_rows(trap_catches, @trap_week_years)) as catches
        where year is not null and (date is not null or period is not null)
    ),
    steps_between as (
        select *, period - lag(period) over (partition by season order by period) as weeks_apart
        from (select distinct season, period, start_week, period_days from listed where date is null) as periods
    ),
    orders as (
        -- Weeks go round the year, and a season starts after its longest break.
        select
            season,
            floor(365 / max(period_days)) as in_year,
            in_year - max(period) + min(period) as weeks_over_new_year,
            case
                when max(period) > in_year + 1
                then null
                when max(weeks_apart) > greatest(weeks_over_new_year, 1)
                then arg_max(period, (weeks_apart, period)) filter (where weeks_apart is not null)
                when weeks_over_new_year <= 1 and max(period_days) = 7
                then max(start_week)
            end as wraps_from,
            greatest(max(period), in_year) + (min(period) = 0)::int as weeks_in_year
        from steps_between
        group by season
    )
select
    population::text as population,  -- Name of the population
    site::text as site,  -- Name of the trap
    year::int as year,  -- Year of the season
    season::int as season,  -- Number of this trap and year, by which the other steps know them
    case
        when date is not null
        then date - make_date(year, 1, 1)
        when count(date) over (partition by season) = 0
        then period_days * (period - 1 - case when period >= wraps_from then weeks_in_year else 0 end)
    end::int as day,  -- Days from 1 January to its date, or to its week; NULL for a week in a season that goes by date
    date::date as date,  -- Day
    period::int as period,  -- Number of the week or other stratum
    case
        when is_visit
        then 'visit'
        when is_other_fish
        then 'other'
        when origin = 'hatchery'
        then 'hatchery'
        when life_stage in ('adult', 'adults', 'jack', 'kelt')
        then 'adult'
        else 'natural'
    end::text as kind,  -- natural, or a row that shows only that the trap fished: visit, other, hatchery or adult
    coalesce(year - brood_year, age)::int as age,  -- Years from the brood year to the season
    life_stage::text as life_stage,  -- Life stage
    origin::text as origin,  -- Origin, as given
    count::decimal(18, 6) as count,  -- Fish caught
    deaths::decimal(18, 6) as deaths,  -- Those of them that died in handling
    case when hours_fished = 0 then false else is_fishing end::boolean as is_fishing,  -- Whether the trap fished, where the row says
    hours_fished::double as hours_fished,  -- Hours for which it fished
    case when date is null then period_days else days_covered end::int as days_covered,  -- Days that the row is of, where that is known
    setup::text as setup,  -- How it was set
    stated_efficiency::double as stated_efficiency,  -- An efficiency that was worked out elsewhere
    efficiency_released::double as efficiency_released,  -- Marked fish that it rests on
    covariate::double as covariate,  -- The row's covariate
    source_file::text as source_file,  -- File that the row came from
    source_sheet::text as source_sheet,  -- Sheet of that file, if it is a workbook
    source_row::int as source_row  -- Row of that file
from listed
left join orders using (season)
