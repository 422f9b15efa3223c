model(
    name steps.smoothing_strata,
    kind full,
    description 'What the smoothed estimate is fitted to. Life stages that share their trials are added up',
    grain(fit, stratum)
)
;

with
    catches as (
        -- If one life stage is known for less of a stratum than the others, they are scaled down to it.
        select
            fit,
            groups.season,
            trial_stage,
            stratum,
            -- The curve starts afresh after a closure, as after a restart.
            segment + max(closures) as segment,
            days,
            least(min(days_fished), days) as fished,
            round(fished * @_known_sum(weeks.catch / nullif(days_fished, 0))) as catch
        from steps.trap_series as groups
        join
            (
                select *, count_if(is_closed) over (partition by series order by stratum) as closures
                from steps.trap_weeks
            ) as weeks using (series)
        where fit in (select fit from steps.trap_series join steps.stratified_traps using (series) where is_smoothed)
        group by fit, groups.season, trial_stage, stratum, weeks.segment, days
        having not bool_and(is_closed)
    ),
    days as (
        select season, stratum, make_date(year, 1, 1) + (day + unnest(range(days)))::int as date
        from steps.trap_calendar
        join steps.trap_seasons using (season)
    ),
    covariates as (
        select season, stratum, avg(covariate order by day) as covariate
        from steps.trap_calendar
        where @smolt_covariate = ''
        group by season, stratum
        union all
        select season, stratum, avg(value order by days.date)
        from days
        join raw.covariates as series on series.date = days.date and covariate = @smolt_covariate
        group by season, stratum
    ),
    trials as (
        select season, trial_stage, stratum, released, recaptured
        from steps.trial_strata
        semi join (select * from steps.trap_calendar where days_fished > 0) as fished using (season, setup)
    )
select
    fit::int as fit,  -- As in steps.trap_series
    stratum::int as stratum,  -- Place of the stratum in the season
    segment::int as segment,  -- Tells apart the stretches that each have a curve of their own
    days::int as days,  -- Its days in the season
    (fished / days)::double as share_fished,  -- Share of them for which the trap fished
    catch::double as catch,  -- Fish caught; NULL if it did not fish
    coalesce(released, 0)::double as released,  -- Marked fish released
    coalesce(recaptured, 0)::double as recaptured,  -- Those caught again
    case when @smolt_covariate_scale = 'linear' then covariate when covariate > 0 then ln(covariate) end::double
    as covariate  -- Mean of the covariate, on its scale
from catches
left join trials using (season, trial_stage, stratum)
left join covariates using (season, stratum)
