model(
    name steps.trap_errors,
    kind full,
    description 'What each source of error does to a group''s stratified estimate. Errors of one source add up, and those of different sources add in squares',
    grain(series, source)
)
;

with
    days as (
        select passage.*, weight, weight * passage.fish as weighted
        from steps.trap_passage as passage
        join steps.trap_weeks using (series, stratum)
        where passage.fish > 0
    ),
    borrowing as (
        select
            series,
            season,
            trial_stage,
            setup,
            case when basis = 'borrowed' then stratum end as week,
            @_known_sum(weighted) as weighted
        from days
        where basis in ('borrowed', 'other_seasons')
        group by series, season, trial_stage, setup, week
    ),
    pools as (select distinct season, trial_stage, setup, spread, concentration from steps.trial_pools),
    whole_days as (
        select
            series, count(*) - 1 as degrees, avg(catch order by day) as mean, var_samp(catch order by day) as variance
        from steps.trap_passage
        where days = 1 and days_fished between 0.75 and 1.25
        group by series, stratum
        having count(*) > 1
    ),
    daily_spreads as (
        -- How a day's fish differ from their stratum's mean, beyond the chance in catching them.
        select
            series,
            greatest(
                @_known_sum(degrees * (variance - mean)) / nullif(@_known_sum(degrees * mean * mean), 0), 0
            ) as squared_spread
        from whole_days
        group by series
    ),
    left_out as (
        -- How far each stratum is from the line between its neighbours, as shares of the group's fish.
        select
            series,
            rate / nullif(sum(rate) over whole, 0) as own,
            (lag(rate) over run + lead(rate) over run) / 2 / nullif(sum(rate) over whole, 0) as line
        from steps.trap_weeks
        window
            run as (partition by series, segment order by stratum),
            whole as (partition by series order by stratum rows between unbounded preceding and unbounded following)
    ),
    gap_spreads as (
        -- With under three such strata, a fill's error is as large as itself.
        select
            own.series,
            case
                when count(*) >= 3 then @_known_sum(pow(left_out.own - line, 2)) / @_known_sum(line * line)
            end as squared_spread
        from steps.trap_series as own
        join
            steps.trap_series as theirs
            on theirs.population = own.population
            and theirs.site is not distinct from own.site
            and theirs.age is not distinct from own.age
            and theirs.life_stage is not distinct from own.life_stage
            and (theirs.year <= own.year or not @fill_from_earlier_years)
        join left_out on left_out.series = theirs.series and line > 0 and left_out.own is not null
        group by own.series
    ),
    terms as (
        select series, 'trial ' || first_trial as source, weighted * relative_error as error
        from days
        join steps.trial_strata using (first_trial)
        union all
        select
            series,
            concat_ws(' ', 'stated', season, efficiency, released),
            weighted * sqrt((1 - efficiency) / (efficiency * (released + 1) + 1))
        from days
        where basis = 'stated' and efficiency < 1
        union all
        -- A borrowed efficiency has the errors of its trials, of taking their strata as typical, and of its own
        -- stratum.
        select series, 'trial ' || first_trial, weighted * relative_error
        from borrowing
        join steps.trial_pools using (season, trial_stage, setup)
        union all
        select series, concat_ws(' ', 'pool', season, trial_stage, setup), weighted * spread * sqrt(concentration)
        from borrowing
        join pools using (season, trial_stage, setup)
        union all
        select series, concat_ws(' ', 'spread', season, week, trial_stage, setup), weighted * spread
        from borrowing
        join pools using (season, trial_stage, setup)
        union all
        -- The chance in the catch. With the trial's term it gives (M + 1)(u + m + 1)(M − m) u / ((m + 1)² (m + 2)).
        select
            series,
            'catch ' || series,
            sqrt(@_known_sum(weight * weighted * (1 - efficiency) / (efficiency + coalesce(1 / (released + 1), 0))))
        from days
        group by series
        union all
        select
            series,
            concat_ws(' ', 'days', season, stratum),
            weight * sqrt(
                (1 - days_fished / days)
                * (fish_while_fishing + coalesce(squared_spread, 0) * pow(fish_while_fishing, 2) / days_fished)
            )
        from steps.trap_weeks
        left join daily_spreads using (series)
        where days_fished > 0 and days_fished < days
        union all
        select series, concat_ws(' ', 'gap', season, gap), fish * sqrt(coalesce(squared_spread, 1))
        from steps.trap_weeks
        left join gap_spreads using (series)
        where days_fished = 0
    )
select
    series::int as series,  -- As in steps.trap_series
    source::text as source,  -- The source, which groups and seasons may share
    (@_known_sum(error))::double as standard_error  -- Standard error of the group's fish from this source; NULL if unknown
from terms
group by series, source
