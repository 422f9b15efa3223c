model(
    name steps.trial_pools,
    kind full,
    description 'The trials whose pooled efficiency a stratum without one borrows, and how much strata differ from it',
    grain(season, trial_stage, setup, first_trial)
)
;

with
    strata as (select * from steps.trial_strata join steps.trap_seasons using (population, season)),
    pairs as (
        select own.season, theirs.season as lender
        from steps.trap_seasons as own
        join
            steps.trap_seasons as theirs
            on theirs.population = own.population
            and theirs.site is not distinct from own.site
            and (theirs.year <= own.year or not @fill_from_earlier_years)
    ),
    members as (
        select pairs.season, lender, strata.* exclude (season)
        from pairs
        join strata on strata.season = lender
        where lender = pairs.season or (@borrow_trap_seasons and pairs.season not in (select season from strata))
    ),
    rated as (
        select
            *, list_sum(list_sort(list(recaptured) over pool)) / list_sum(list_sort(list(released) over pool)) as rate
        from members
        window pool as (partition by season, trial_stage, setup)
    ),
    pools as (
        -- If efficiencies have a squared coefficient of variation c, Pearson's chi-square exceeds its degrees of
        -- freedom by c times `leverage`, on average.
        select
            season,
            trial_stage,
            setup,
            count(distinct lender) as lenders,
            min(lender) <> season as is_of_other_seasons,
            @_known_sum(released) as all_released,
            @_known_sum(recaptured) as all_recaptured,
            @_known_sum(recaptured + 1) as all_weights,
            @_known_sum(released * released) / pow(all_released, 2) as concentration,
            count(*) - 1 as degrees,
            @_known_sum(pow(recaptured - released * rate, 2) / nullif(released * rate * (1 - rate), 0)) as chi_square,
            rate / nullif(1 - rate, 0) * (all_released * (1 - concentration) - degrees) as leverage
        from rated
        group by season, trial_stage, setup, rate
    ),
    within_seasons as (
        select
            pairs.season,
            sum(degrees) as trap_degrees,
            greatest(@_known_sum(chi_square - degrees) / nullif(@_known_sum(leverage), 0), 0) as trap_spread
        from pairs
        join pools on pools.season = lender and not is_of_other_seasons and chi_square is not null
        group by pairs.season
    ),
    spread as (
        -- With too few trials to tell, it is at least Battle Creek's: a standard deviation of 0.66 in log odds.
        select
            *,
            coalesce(trap_degrees, 0) < 3 or (is_of_other_seasons and lenders < 3) as is_spread_assumed,
            greatest(
                trap_spread,
                case when is_of_other_seasons then (chi_square - degrees) / nullif(leverage, 0) end,
                case when is_spread_assumed then exp(0.66 * 0.66) - 1 end
            ) as squared_spread,
            @_worked(pooled, (all_recaptured + 1) / (all_released + 1))
        from pools
        left join within_seasons using (season)
    )
select
    population::text as population,  -- Name of the population
    season::int as season,  -- The season that borrows
    trial_stage::text as trial_stage,  -- As in steps.placed_trials
    setup::text as setup,  -- As in steps.placed_trials
    first_trial::int as first_trial,  -- A row of steps.trial_strata that is in the pool
    (relative_error * (recaptured + 1) / all_weights)::double as relative_error,  -- What that row's error does to the pooled efficiency, as a share of it
    is_of_other_seasons::boolean as is_of_other_seasons,  -- Whether the season has no trial, and the pool is of the trap's others
    pooled::double as efficiency,  -- The pool's (Σm + 1) / (ΣM + 1)
    all_released::double as released,  -- ΣM
    all_recaptured::double as recaptured,  -- Σm
    sqrt(squared_spread)::double as spread,  -- Standard deviation of the strata's true efficiencies, as a share of their mean
    is_spread_assumed::boolean as is_spread_assumed,  -- Whether the trap has too few trials to measure that
    concentration::double as concentration,  -- Σ M² / (ΣM)², which is 1 over the number of strata if they are of one size
    (@_chi_square_tail(chi_square, degrees))::double as p_value,  -- Of the test that the pool's strata have one efficiency
    pooled_formula::text as formula,  -- The arithmetic of efficiency
    sources::text as sources  -- The rows of that stratum's trials
from members
join spread using (season, trial_stage, setup)
