model(
    name steps.trap_passage,
    kind full,
    description 'Each group''s catch on each day or week, the efficiency that applies to it, and the fish that passed meanwhile',
    grain(series, day)
)
;

with
    own_rows as (
        select series, records.*
        from steps.trap_records as records
        join
            steps.trap_series as groups
            on groups.season = records.season
            and groups.age is not distinct from records.age
            and groups.life_stage is not distinct from records.life_stage
        where kind = 'natural'
    ),
    tallies as (
        select
            series,
            day,
            sum(count) as tally,
            count(count) = 0 as is_blank,
            sum(deaths) as deaths,
            max(stated_efficiency) as stated,
            max(efficiency_released) as stated_released
        from own_rows
        group by series, day
    ),
    pools as (select distinct season, trial_stage, setup, efficiency, is_of_other_seasons from steps.trial_pools),
    own_trials as (
        -- (m + 1) / (M + 1) is far too high for a trial so small that it could expect no recapture.
        select strata.*
        from steps.trial_strata as strata
        join pools using (season, trial_stage, setup)
        where (released + 1) * pools.efficiency >= 1 - 1e-9 or recaptured > 1
    ),
    days as (
        select
            series,
            population,
            season,
            trial_stage,
            setup,
            stratum,
            day,
            days,
            date,
            deaths,
            first_trial,
            case when is_blank then 0 else days_fished end as fished,
            case when fished > 0 then coalesce(tally, 0) end::double as catch,
            case
                when stated is not null
                then 'stated'
                when own.efficiency is not null
                then 'trial'
                when is_of_other_seasons
                then 'other_seasons'
                when pools.efficiency is not null
                then 'borrowed'
            end as basis,
            coalesce(stated, own.efficiency, pools.efficiency) as used,
            case when stated is null then own.released else stated_released end as marked
        from steps.trap_series
        join steps.trap_calendar using (population, season)
        left join tallies using (series, day)
        left join own_trials as own using (population, season, trial_stage, setup, stratum)
        left join pools using (season, trial_stage, setup)
    )
select
    series::int as series,  -- As in steps.trap_series
    population::text as population,  -- Name of the population
    season::int as season,  -- As in steps.trap_records
    trial_stage::text as trial_stage,  -- As in steps.trap_series
    setup::text as setup,  -- As in steps.trap_calendar
    stratum::int as stratum,  -- Place of its stratum in the season
    day::int as day,  -- Days from 1 January to its start
    days::int as days,  -- Days that it lasts
    date::date as date,  -- Its first day, if the season has dates
    fished::double as days_fished,  -- Time for which the trap fished and this group's catch is known, in days
    catch::double as catch,  -- Fish caught; NULL if it did not fish
    coalesce(deaths, 0)::double as deaths,  -- Fish that died in handling
    basis::text as basis,  -- Where the efficiency came from: stated, trial, borrowed or other_seasons; NULL if it has none
    used::double as efficiency,  -- Share of the passing fish that were caught
    marked::double as released,  -- Marked fish behind a stated efficiency or the stratum's own
    case when basis = 'trial' then first_trial end::int as first_trial,  -- The row of steps.trial_strata, if it is the stratum's own
    case when catch = 0 then 0 else catch / used end::double as fish  -- Fish that passed while the trap fished
from days
