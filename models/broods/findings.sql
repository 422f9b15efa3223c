model(
    name checks.broods,
    kind full,
    description 'Blanks in brood tables, and tables that disagree with their ingredients',
    grain(population, year, message)
)
;

with
    compared as (
        select
            broods.population,
            broods.brood_year,
            given.recruits,
            broods.method,
            -- Without harvest data of their own, the other data can only say how many recruits escaped.
            bool_and(runs.harvest_method <> 'brood_table') as has_harvest,
            sum(
                case
                    when runs.harvest_method <> 'brood_table'
                    then returns.reconstructed_recruits
                    else returns.recruits_to_escapement
                end
                order by returns.age
            )
            / sum(ages.mean_proportion order by returns.age) as reconstructed
        from core.recruits as broods
        join
            steps.given_broods as given on given.population = broods.population and given.brood_year = broods.brood_year
        join
            core.brood_returns as returns
            on returns.population = broods.population
            and returns.brood_year = broods.brood_year
        join
            core.runs as runs
            on runs.population = returns.population
            and runs.year = returns.year
            and runs.escapement is not null
        join
            core.age_composition as ages
            on ages.population = returns.population
            and ages.year = returns.year
            and ages.age = returns.age
        where given.coverage >= @min_brood_coverage::double - 1e-12
        group by broods.population, broods.brood_year, given.recruits, broods.method
        having
            sum(ages.mean_proportion) >= @min_brood_coverage::double - 1e-9
            and bool_or(
                runs.harvest_method <> 'brood_table' or ages.method in ('estimate', 'spawners', 'field_records')
            )
    ),
    found as (
        select
            'warning' as severity,
            population,
            brood_year as year,
            'the brood table''s recruits of {years} differ by more than '
            || round(100 * @max_disagreement)::int
            || '% from those that its spawners and ages give'
            || case when has_harvest then ' with its harvest' else ' with no harvest' end
            || '. The brood table''s are used: remove it to use the others.' as message
        from compared
        where abs(recruits - reconstructed) > @max_disagreement * greatest(recruits, reconstructed)
        union all by name
        select
            'info' as severity,
            population,
            brood_year as year,
            'recruits of {years} are the brood table''s, in place of those that its other data give.' as message
        from compared
        union all by name
        select
            'info' as severity,
            population,
            brood_year as year,
            'blanks at scarce ages in the broods of {years} are taken as 0, since other ages were counted in those years.'
            as message
        from steps.brood_ages
        where is_assumed_zero and mean_share > 0
        union all by name
        select
            'info' as severity,
            population,
            brood_year as year,
            'zeros in the broods of {years} are taken as unknown, since they return in years that have no fish at any age.'
            as message
        from steps.brood_ages
        where is_placeholder and mean_share > 0
        union all by name
        select
            'warning' as severity,
            population,
            brood_year as year,
            'a main age is blank in the broods of {years}, though later years have returned. It is taken as unknown: write 0 if there were none.'
            as message
        from steps.brood_ages as cells
        join steps.given_broods as given using (population, brood_year)
        where
            cells.recruits is null
            and mean_share >= 0.05
            and not is_outside_record
            and given.method = 'given_ages'
            and given.recruits is not null
        union all by name
        select
            'info' as severity,
            population,
            brood_year as year,
            'the broods of {years} have not all returned, so their recruits are divided by their coverage.' as message
        from core.recruits
        where method = 'given_ages' and is_usable and coverage < 1
    )
select distinct @_finding_columns()
from found
