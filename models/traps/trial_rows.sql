model(
    name steps.trial_rows,
    kind full,
    description 'Each row of trap_trials, with the release that it belongs to',
    grain(record)
)
;

with
    listed as (
        select
            *,
            row_number() over (
                order by source_file, source_sheet, source_row, population, site, year, life_stage, released, recaptured
            ) as record
        from (@_trap_rows(trap_trials, @trap_week_years)) as trials
        where released > 0 or recaptured is not null
    ),
    releases as (
        select
            *,
            dense_rank() over (
                order by
                    population,
                    site,
                    year,
                    release_id,
                    life_stage,
                    case when release_id is null then date end,
                    case when release_id is null then period end
            ) as trial
        from listed
        where released > 0
    ),
    candidates as (
        select own.record, releases.trial, releases.date, coalesce(own.year = releases.year, false) as is_same_year
        from (select * from listed where released is null or released = 0) as own
        join
            releases
            on releases.population = own.population
            and coalesce(releases.site = own.site, true)
            and coalesce(releases.life_stage = own.life_stage, true)
            and case
                when own.release_id is not null
                then releases.release_id = own.release_id
                when own.date is not null
                then own.date - releases.date between 0 and 14
                else releases.year = own.year and releases.period = own.period
            end
        where own.release_id is not null or releases.site is not distinct from own.site
    ),
    owners as (
        select record, trial
        from releases
        union all
        -- Crews may number their trials afresh in each year.
        select record, arg_max(trial, (is_same_year, date, trial))
        from candidates
        group by record
        having bool_or(is_same_year) or count(distinct trial) = 1
    )
select
    record::int as record,  -- Number of the row among all of trap_trials
    population::text as population,  -- Name of the population
    site::text as site,  -- Name of the trap
    year::int as year,  -- Year of the season
    date::date as date,  -- Day
    period::int as period,  -- Number of the week or other stratum
    trial::int as trial,  -- Number of its release; NULL for recaptures that have none
    release_id::text as release_id,  -- Name of the trial, where given
    nullif(released, 0)::decimal(18, 6) as released,  -- Marked fish released; NULL for a row of recaptures
    recaptured::decimal(18, 6) as recaptured,  -- Marked fish caught again
    origin::text as origin,  -- Origin of the marked fish
    life_stage::text as life_stage,  -- Life stage that the trial is for
    setup::text as setup,  -- How the trap was set
    source_file::text as source_file,  -- File that the row came from
    source_sheet::text as source_sheet,  -- Sheet of that file, if it is a workbook
    source_row::int as source_row  -- Row of that file
from listed
left join owners using (record)
