model(
    name steps.stratified_traps,
    kind full,
    description 'Each group''s stratified estimate, how much of it was filled or borrowed, and whether its season was finished',
    grain(series)
)
;

with
    totals as (
        select
            series,
            @_known_sum(fish) as fish,
            @_sum_by(catch, stratum) as catch,
            @_known_sum(case when days_fished = 0 then fish else 0 end) as missed,
            @_known_sum(greatest(fish - coalesce(fish_while_fishing, 0), 0)) as filled,
            bool_or(days_fished > 0 and fish is null) as lacks_efficiency
        from steps.trap_weeks
        group by series
    ),
    bases as (
        select
            series,
            @_known_sum(
                case
                    when basis in ('borrowed', 'other_seasons') and passage.fish > 0 then weight * passage.fish else 0
                end
            ) as borrowed,
            @_sum_by(deaths, passage.day) as deaths,
            count(basis) > 0 as has_efficiency,
            bool_or(
                basis <> 'stated'
                and passage.fish > 0
                and (passage.season, trial_stage, setup)
                in (select (season, trial_stage, setup) from steps.trial_pools where recaptured = 0)
            ) as lacks_recaptures,
            coalesce(bool_or(basis = 'stated'), false)
            or count(distinct case when passage.days_fished > 0 then setup end) > 1 as is_irregular
        from steps.trap_passage as passage
        join steps.trap_weeks using (series, stratum)
        group by series
    ),
    errors as (
        select series, sqrt(@_known_sum(standard_error * standard_error)) as standard_error
        from steps.trap_errors
        group by series
    ),
    judged as (
        select
            *,
            case
                when not has_catch
                then 'no row gives its catch'
                when catch is null
                then 'the trap did not fish'
                when is_step_unknown
                then
                    'its rows are mostly over four days apart, and may each be of one day or of several. Give days_covered, or hours_fished'
                when lacks_recaptures
                then 'no marked fish was recaptured in the trials that it needs'
                when not has_efficiency and season not in (select season from steps.trial_pools)
                then
                    'no trial falls in its season. Add its trials, with their site if it has several, or set borrow_trap_seasons = true to take those of other seasons'
                when lacks_efficiency or not has_efficiency
                then 'some of its catch has no trial for its life stage and setup, and no stated_efficiency'
                when fish is null
                then 'the trap did not fish between two restarts'
                when
                    sum(missed::decimal(18, 3)) over (partition by fit)
                    > @max_filled_share::double * sum(fish::decimal(18, 3)) over (partition by fit)
                then
                    'the share of its fish that would be filled in for whole weeks not fished is above max_filled_share'
            end as reason
        from steps.trap_series
        join (select season, has_catch, is_step_unknown from steps.trap_seasons) as own using (season)
        left join totals using (series)
        left join bases using (series)
        left join errors using (series)
    ),
    seasons as (select season, population, site, year, step = 'period' as is_undated from steps.trap_seasons),
    open_weeks as (select distinct season, day, days from steps.trap_weeks where not is_closed),
    overlaps_by_week as (
        -- How much of another season's run passed in this season's weeks.
        select
            own.season,
            theirs.season as other_season,
            judged.age,
            weeks.fish,
            coalesce(
                sum(
                    least(weeks.day + weeks.days, open_weeks.day + open_weeks.days)
                    - greatest(weeks.day, open_weeks.day)
                ) filter (where open_weeks.day is not null),
                0
            )
            / weeks.days as share
        from seasons as own
        join
            seasons as theirs
            on theirs.population = own.population
            and theirs.site is not distinct from own.site
            and theirs.is_undated = own.is_undated
            and theirs.season <> own.season
            and (theirs.year < own.year or not @fill_from_earlier_years)
        join judged on judged.season = theirs.season and reason is null and judged.fish > 0
        join steps.trap_weeks as weeks on weeks.series = judged.series
        left join
            open_weeks
            on open_weeks.season = own.season
            and open_weeks.day < weeks.day + weeks.days
            and weeks.day < open_weeks.day + open_weeks.days
        group by own.season, theirs.season, judged.age, weeks.series, weeks.stratum, weeks.fish, weeks.days
    ),
    overlaps_by_age as (
        select season, age, @_known_sum(fish) as fish, @_known_sum(fish * share) as inside
        from overlaps_by_week
        group by season, other_season, age
    ),
    ages as (
        select season, avg(inside / fish order by inside, fish) as coverage, @_known_sum(fish) as all_fish
        from overlaps_by_age
        group by season, age
    ),
    coverages as (
        -- Fry may be in and yearlings missed, so every age counts that is not scarce.
        select season, min(coverage) as coverage
        from (select * from ages qualify all_fish >= 0.05 * max(all_fish) over (partition by season)) as common
        group by season
    )
select
    series::int as series,  -- As in steps.trap_series
    population::text as population,  -- Name of the population
    catch::double as catch,  -- Fish caught while the trap fished
    deaths::double as deaths,  -- Fish that died in handling
    case when reason is null then fish end::double as fish,  -- Fish that passed
    case when reason is null then case when fish = 0 then 0 else standard_error end end::double as standard_error,  -- Their standard error
    (filled / nullif(fish, 0))::double as filled_share,  -- Share of them that passed while it did not fish
    (borrowed / nullif(fish, 0))::double as borrowed_share,  -- Share of them that rests on a borrowed efficiency
    coverage::double as coverage,  -- Share of the run that passed between these dates in the trap's other seasons
    (@smolt_method = 'smoothed' and reason is null and not bool_or(is_irregular) over (partition by fit))::boolean
    as is_smoothed,  -- Whether the smoothed estimate is to take its place
    reason::text as reason  -- Why there is no estimate, if there is none
from judged
left join coverages using (season)
