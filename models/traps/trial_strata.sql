model(
    name steps.trial_strata,
    kind full,
    description 'The trials of each stratum, pooled, and the efficiency that they give',
    grain(season, trial_stage, setup, stratum)
)
;

with
    used as (select * from steps.placed_trials where stratum is not null and recaptured is not null),
    strata as (
        select
            population,
            season,
            trial_stage,
            setup,
            stratum,
            min(trial) as first_trial,
            sum(released)::double as released,
            sum(recaptured)::double as recaptured,
            bool_or(has_hatchery_fish) as has_hatchery_fish
        from used
        group by population, season, trial_stage, setup, stratum
    ),
    rows_used as (
        select season, trial_stage, used.setup, stratum, source_file, source_sheet, source_row
        from steps.trial_rows
        join used using (trial)
    ),
    worked as (
        select *, @_worked(efficiency, (recaptured + 1) / (released + 1)) from strata where recaptured <= released
    )
select
    population::text as population,  -- Name of the population
    season::int as season,  -- As in steps.trap_records
    trial_stage::text as trial_stage,  -- As in steps.placed_trials
    setup::text as setup,  -- As in steps.placed_trials
    stratum::int as stratum,  -- Place of the stratum in the season
    first_trial::int as first_trial,  -- Number of its first trial, which names its error
    released::double as released,  -- Marked fish released, M
    recaptured::double as recaptured,  -- Those caught again, m
    efficiency::double as efficiency,  -- (m + 1) / (M + 1)
    sqrt((1 - efficiency) / (recaptured + 2))::double as relative_error,  -- Its standard error, as a share of it
    has_hatchery_fish::boolean as has_hatchery_fish,  -- Whether hatchery fish were marked
    efficiency_formula::text as formula,  -- The arithmetic of efficiency
    sources::text as sources  -- The rows that it came from
from worked
join
    (@_citations(trap_trials, rows_used, season, trial_stage, setup, stratum)) as cited using (
        season, trial_stage, setup, stratum
    )
