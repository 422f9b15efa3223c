model(
    name checks.smolts,
    kind full,
    description 'What was added up, assumed or left out on the way to a population''s smolts',
    grain(population, year, message)
)
;

with
    used as (select *, coalesce(smolt_year, brood_year) as own_year from steps.smolt_groups where outranked_by is null),
    years as (
        select population, smolt_year as year, count(distinct coalesce(site, '')) as sites, @_known_sum(fish) as fish
        from used
        where survival is distinct from 0
        group by population, smolt_year
    ),
    outranked as (
        select
            population,
            coalesce(smolt_year, brood_year) as year,
            min(method) as method,
            outranked_by,
            @_known_sum(fish) as fish
        from steps.smolt_groups
        where outranked_by is not null
        group by
            population,
            coalesce(smolt_year, brood_year),
            method in ('stratified', 'smoothed'),
            method = 'estimate',
            outranked_by
    ),
    ages as (
        select
            population,
            age,
            avg(smolts order by year)
            / sum(avg(smolts order by year)::decimal(18, 3)) over (partition by population) as share
        from core.smolts
        where smolts > 0
        group by population, age
    ),
    found as (
        select
            'warning' as severity,
            population,
            null::int as year,
            'its smolts have no age, so they are known by only one of brood year and year of outmigration. Give them an age or a brood_year, or give smolt_age in populations, or smolt_ages.'
            as message
        from core.smolts
        where age is null
        union all
        select
            'warning',
            population,
            year,
            'the smolts of several sites were added up in {years}. If one is downstream of another, fish count twice: give the upper one a survival of 0 in smolt_survivals.'
        from years
        where sites > 1 and population not in (select population from raw.smolt_survivals where site is not null)
        union all
        select
            'warning',
            population,
            own_year,
            'young fish of several life stages were added up as they are in {years}, though fewer of the younger live to be smolts. Give each its survival in smolt_survivals, or give all a survival of 1.'
        from used
        where fish > 0 and survival_sources is null and survival = 1
        group by population, own_year
        having count(distinct life_stage) > 1
        union all
        select
            'warning',
            population,
            own_year,
            'smolt_survivals has no row for '
            || coalesce(nullif(concat_ws(' ', site, life_stage), ''), 'its fish')
            || ' in {years}, so those smolts are unknown. Add one. A row without a year is for every year.'
        from used
        where survival is null
        union all
        select
            'warning',
            population,
            year,
            'its smolts of {years} lack '
            || coalesce(nullif(name, ''), 'the unnamed site')
            || ', which other years have. A year that lacks more than min_brood_coverage allows is in no brood, return rate or fit. If there were none, write 0 in the table that has the year''s other smolts.'
        from steps.missing_smolt_groups
        union all
        select
            'warning',
            population,
            own_year,
            'its trap lists no '
            || stage
            || ' in {years}, though the estimates of other years have them. Unless they go by another name there, they count as 0.'
        from used
        join
            (
                select distinct population, life_stage as stage
                from used
                where method = 'estimate' and fish * survival > 0
            ) as estimated using (population)
        where method <> 'estimate'
        group by population, own_year, stage
        having not bool_or(coalesce(life_stage, stage) = stage)
        union all
        select
            'warning',
            population,
            year,
            'no smolts of age ' || age || ' were found in {years}, though other years have many. They count as 0.'
        from core.smolts
        join ages using (population, age)
        where smolts = 0 and share > 0.2 and method <> 'estimate' and is_complete
        union all
        select
            'warning',
            population,
            year,
            'its smolts of {years} lack an age that other years have, so they have no total and no return rate. If there were none of it, write 0.'
        from steps.smolt_totals
        where
            basis = 'year'
            and population in (select population from raw.smolts where year is not null)
            and smolts is null
        union all
        select 'info', population, year, 'its smolts of {years} were not aged, and take the mean ages of smolt_ages.'
        from core.smolts
        where has_mean_ages
        union all
        select
            case when is_apart then 'warning' else 'info' end,
            population,
            year,
            'its smolts of {years} by the method '
            || method
            || ' are not used, since those years have smolts by '
            || outranked_by
            || '.'
            || case when is_apart then ' The two differ by more than max_disagreement.' else '' end
        from
            (
                select
                    outranked.*,
                    abs(outranked.fish - years.fish)
                    > @max_disagreement::double * greatest(outranked.fish, years.fish) as is_apart
                from outranked
                left join years using (population, year)
            ) as compared
        where fish is not null
        union all
        select
            'warning',
            population,
            year,
            case
                when recaptured = 0
                then 'no marked smolt was recaptured at its lower trap in {years}, so there is no estimate.'
                when recaptured < 7
                then
                    'under 7 marked smolts were recaptured at its lower trap in {years}, so the estimate is rough, and probably low.'
                else
                    'the strata of its two traps in {years} fail both tests for pooling, so the pooled estimate may be biased.'
            end
        from steps.recapture_studies
        where records = 'smolt_recaptures' and (recaptured < 7 or not is_poolable)
    )
select distinct @_finding_columns()
from found
