model(
    name core.trap_strata,
    kind full,
    description 'Each trap''s weeks or other strata: the catch, the efficiency and the fish that passed',
    grain(population, site, year, brood_year, life_stage, stratum)
)
;

with
    labels as (
        select season, stratum, min(date) as first_day, arg_min(period, day) as period
        from steps.trap_calendar
        group by season, stratum
    ),
    efficiencies as (
        select
            series,
            stratum,
            -- That which gives the stratum's fish from its catch, should it differ between days.
            case
                when min(efficiency) = max(efficiency)
                then max(efficiency)
                else @_sum_by(catch, day) / nullif(@_sum_by(fish, day), 0)
            end as efficiency,
            case when bool_or(basis in ('borrowed', 'other_seasons')) then min(basis) else max(basis) end as basis
        from steps.trap_passage
        where days_fished > 0
        group by series, stratum
    ),
    trials as (
        select
            season,
            trial_stage,
            stratum,
            @_known_sum(released) as released,
            @_known_sum(recaptured) as recaptured,
            bool_or(has_hatchery_fish) as has_hatchery_fish
        from steps.trial_strata
        group by season, trial_stage, stratum
    )
select
    population::text as population,  -- Name of the population
    site::text as site,  -- Name of the trap
    year::int as year,  -- Year of the season
    (year - age)::int as brood_year,  -- Year in which the parents spawned, where the catches give it
    life_stage::text as life_stage,  -- Life stage, where they give it
    stratum::int as stratum,  -- Place of the stratum in the season, from 1
    period::int as period,  -- Its number as given, or else the calendar's week of its first day
    first_day::date as first_day,  -- Its first day in the season, if the catches have dates
    days::int as days,  -- Its days in the season
    days_fished::double as days_fished,  -- Time for which the trap fished, in days
    catch::double as catch,  -- Fish caught; NULL if the trap did not fish
    released::double as released,  -- Marked fish released in it
    recaptured::double as recaptured,  -- Those caught again
    efficiencies.efficiency::double as efficiency,  -- Share of the passing fish that were caught, for the stratified estimate
    basis::text as basis,  -- Where that came from: its own trial, stated, borrowed from the season's trials, or other_seasons
    coalesce(basis in ('borrowed', 'other_seasons'), false)::boolean as is_borrowed,  -- Whether the efficiency was borrowed
    coalesce(has_hatchery_fish, false)::boolean as has_hatchery_trial,  -- Whether hatchery fish stood in for natural ones in its trials
    (days_fished < days - 1e-9)::boolean as is_filled,  -- Whether any of its time was not fished, and was filled in
    weeks.fish::double as fish,  -- Fish that passed, by the stratified estimate
    (share * smoothed.fish)::double as smoothed_fish,  -- The smoothed median. Life stages that were smoothed together each have their share of the season
    (share * smoothed.lower)::double as smoothed_lower,  -- Lower bound of its 95% interval
    (share * smoothed.upper)::double as smoothed_upper,  -- Upper bound of its 95% interval
    smoothed.efficiency::double as smoothed_efficiency,  -- Median of the smoothed efficiency
    efficiency_lower::double as efficiency_lower,  -- Lower bound of its 95% interval
    efficiency_upper::double as efficiency_upper  -- Upper bound of its 95% interval
from steps.trap_series
join steps.trap_weeks as weeks using (series, population, season)
join (select series, share from steps.trap_groups) as groups using (series)
join labels using (season, stratum)
left join efficiencies using (series, stratum)
left join trials using (season, trial_stage, stratum)
left join steps.smoothed_traps as smoothed using (fit, stratum)
order by population, site, year, brood_year, life_stage, stratum
