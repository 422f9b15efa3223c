model(
    name steps.trap_weeks,
    kind full,
    description 'Each group''s fish in each stratum. Time not fished takes its stratum''s rate, and a missed stratum a line between its neighbours''',
    grain(series, stratum)
)
;

with
    strata as (
        select
            series,
            population,
            season,
            stratum,
            min(day) as day,
            sum(days) as days,
            @_sum_by(days_fished, day) as days_fished,
            @_sum_by(catch, day) as catch,
            @_known_sum(case when days_fished > 0 then fish else 0 end) as fish_while_fishing
        from steps.trap_passage
        group by series, population, season, stratum
    ),
    placed as (
        select
            *,
            day + days / 2 as middle,
            fish_while_fishing / nullif(days_fished, 0) as rate,
            count(restarts.stratum) over (partition by series order by stratum) as segment
        from strata
        left join (select distinct season, stratum from steps.placed_restarts) as restarts using (season, stratum)
    ),
    flanked as (
        select
            *,
            max(case when days_fished > 0 then stratum end) over earlier as fished_before,
            min(case when days_fished > 0 then stratum end) over later as fished_after
        from placed
        window
            earlier as (partition by series, segment order by stratum rows between unbounded preceding and current row),
            later as (partition by series, segment order by stratum rows between current row and unbounded following)
    ),
    gaps as (
        select
            *,
            days_fished = 0
            and sum(case when days_fished = 0 then days end) over (
                partition by series, segment, fished_before, fished_after
            )
            > @max_trap_gap_days as is_closed
        from flanked
    ),
    lines as (
        -- A stratum that was fished is its own neighbour on both sides.
        select
            own.*,
            case
                when own.fished_after is null or own.fished_after = own.fished_before
                then 1
                when own.fished_before is null
                then 0
                else (following_week.middle - own.middle) / (following_week.middle - preceding_week.middle)
            end as nearness,
            case when own.fished_before is null then following_week.rate else preceding_week.rate end as rate_before,
            case when own.fished_after is null then preceding_week.rate else following_week.rate end as rate_after
        from gaps as own
        left join
            placed as preceding_week
            on preceding_week.series = own.series
            and preceding_week.stratum = own.fished_before
        left join
            placed as following_week on following_week.series = own.series and following_week.stratum = own.fished_after
    ),
    loans as (
        select
            series,
            unnest([fished_before, fished_after]) as stratum,
            unnest([nearness, 1 - nearness]) * days as days_lent
        from lines
        where not is_closed
    ),
    weights as (select series, stratum, @_known_sum(days_lent) as days_stood_for from loans group by series, stratum),
    worked as (
        select
            *,
            @_worked(
                fish,
                case
                    when is_closed
                    then 0
                    when days_fished = days
                    then fish_while_fishing
                    when days_fished > 0
                    then fish_while_fishing * days / days_fished
                    else days * (rate_before * nearness + rate_after * (1 - nearness))
                end
            )
        from lines
        left join weights using (series, stratum)
    )
select
    series::int as series,  -- As in steps.trap_series
    population::text as population,  -- Name of the population
    season::int as season,  -- As in steps.trap_records
    stratum::int as stratum,  -- Place of the stratum in the season
    segment::int as segment,  -- Restarts up to it
    day::int as day,  -- Days from 1 January to its start
    days::int as days,  -- Its days in the season
    days_fished::double as days_fished,  -- Time for which the trap fished, in days
    catch::double as catch,  -- Fish caught; NULL if it did not fish
    case when days_fished > 0 then fish_while_fishing end::double as fish_while_fishing,  -- Catch over efficiency
    rate::double as rate,  -- The same for each day fished
    (days_stood_for / nullif(days_fished, 0))::double as weight,  -- What each of those fish stands for in the season, with any missed strata beside it
    coalesce(fished_before, - fished_after)::int as gap,  -- Tells apart the season's runs of missed strata
    is_closed::boolean as is_closed,  -- Whether it is in a gap longer than max_trap_gap_days, and so had no fish
    fish::double as fish,  -- Fish that passed
    fish_formula::text as formula  -- Its arithmetic
from worked
