model(
    name steps.trap_groups,
    kind full,
    description 'Each group''s estimate by the method that applies. Life stages that were smoothed together share the total as they do the stratified one',
    grain(series)
)
;

with
    shared as (
        select
            *,
            coalesce(fish / nullif(list_sum(list_sort(list(fish) over (partition by fit))), 0), 1) as share,
            -- A life stage that has no estimate leaves the others' shares unknown.
            coalesce(reason, case when is_smoothed then min(reason) over (partition by fit) end) as own_reason
        from steps.trap_series
        join steps.stratified_traps using (series, population)
    ),
    chosen as (
        select
            shared.* replace (
                case when is_smoothed then share * smoothed.fish else shared.fish end as fish,
                case
                    when is_smoothed then share * smoothed.standard_error else shared.standard_error
                end as standard_error,
                coalesce(own_reason, smoothed.reason) as reason
            ),
            shared.fish as stratified_fish,
            coalesce(share * smoothed.lower, @_bound(shared.fish, shared.standard_error, -1)) as lower,
            coalesce(share * smoothed.upper, @_bound(shared.fish, shared.standard_error, 1)) as upper,
            covariate_effect
        from shared
        left join steps.smoothed_traps as smoothed on smoothed.fit = shared.fit and stratum is null and is_smoothed
    )
select
    series::int as series,  -- As in steps.trap_series
    season::int as season,  -- As in steps.trap_records
    fit::int as fit,  -- As in steps.trap_series
    population::text as population,  -- Name of the population
    site::text as site,  -- Name of the trap
    year::int as year,  -- Year of the season
    age::int as age,  -- Years from the brood year to the season, where the rows give it
    life_stage::text as life_stage,  -- Life stage, where they give it
    case when is_smoothed then 'smoothed' else 'stratified' end::text as method,  -- stratified or smoothed
    case when reason is null then fish end::double as fish,  -- Fish that passed
    case when reason is null then standard_error end::double as standard_error,  -- Their standard error
    case when reason is null then lower end::double as lower,  -- Lower bound of their 95% interval
    case when reason is null then upper end::double as upper,  -- Upper bound of their 95% interval
    share::double as share,  -- Its share of the groups that are smoothed together
    covariate_effect::double as covariate_effect,  -- As in steps.smoothed_traps
    (reason is null and coalesce(coverage >= @min_trap_coverage::double - 1e-9, true))::boolean as is_complete,  -- Whether it has an estimate, and its season is finished
    reason::text as reason  -- Why there is no estimate, if there is none
from chosen
