model(
    name checks.runs,
    kind full,
    description 'Runs that were given, and do not fit their escapement',
    grain(population, year, message)
)
;

with
    years as (
        select
            runs.*,
            hatchery_spawners,
            population in (select population from core.recruits where method <> 'reconstruction') as has_table
        from core.runs as runs
        left join core.spawners using (population, year)
        semi join (select * from steps.spans where not is_empty_line) as spans using (population, year)
    ),
    found as (
        select
            case
                when bool_and(harvest_rate is null) over (partition by population) then 'warning' else 'info'
            end as severity,
            population,
            year,
            'its brood table gives no run for {years}, so the harvest rate of those years is unknown. Projections use the other years'' rates, harvest_rates, or future_harvest_rate in populations.'
            as message
        from years
        where escapement is not null and has_table
        qualify harvest_method is null
        union all
        select
            'info',
            population,
            year,
            'harvest rates of {years} are 1 − escapement / run, with each run summed from the brood table''s ages.'
        from years
        where harvest_method = 'brood_table' and escapement is not null
        union all
        select
            'warning',
            population,
            year,
            'more fish escaped in {years} than the '
            || case when harvest_method = 'run_size' then 'run_size' else 'brood table''s run' end
            || ' allows, so harvest is taken as 0. Check that both count the same fish, in the same units.'
        from years
        where run_size > 1.01 * given_run_size + 1
        union all
        select
            'warning',
            population,
            year,
            'run_size is taken to be natural-origin fish alone, though there are hatchery spawners in {years}. If it includes them, take them out.'
        from years
        where harvest_method = 'run_size' and hatchery_spawners > 0
    )
select distinct @_finding_columns()
from found
