model(
    name checks.ages,
    kind full,
    description 'Ages that are thin, filled in, or not those of the fish counted',
    grain(population, year, message)
)
;

with
    jacks as (
        select population, year
        from steps.samples
        where is_jack and fish > 0 and left_out is null
        union
        select population, year
        from staging.age_proportions
        where age <= 2 and proportion > 0
    ),
    found as (
        select
            case when left_out = 'no count' then 'warning' else 'info' end as severity,
            population,
            null::int as year,
            count(distinct(source_file, source_sheet, source_row))
            || ' of its rows in age_samples '
            || case
                when
                    left_out = 'outside youngest_age to oldest_age'
                    and count(*) > count(distinct(source_file, source_sheet, source_row))
                then 'have fish that '
                else ''
            end
            || 'are not in the age composition: '
            || left_out
            || '.' as message
        from steps.samples
        where
            left_out is not null
            and not is_assumed_zero
            and not (
                left_out = 'not aged'
                and (population, year) in (select (population, year) from core.sampled_ages where is_keyed or is_by_sex)
            )
        group by population, left_out
        union all
        select 'info', population, year, 'blanks beside other counts of aged fish in {years} are taken as 0.'
        from steps.samples
        where is_assumed_zero
        union all
        select 'warning', population, year, 'fewer than 10 fish were aged in {years}, so those ages are very uncertain.'
        from core.age_composition
        where sample_size < 10
        union all
        select
            'warning',
            population,
            year,
            'the ages of {years} are pooled, not weighted: a sample has no date, or no passage was counted when they were taken.'
        from core.sampled_ages
        where
            not is_weighted
            and population in (select population from raw.populations where age_stratum_days is not null)
        union all
        select
            'warning',
            population,
            year,
            'only some of its parts have ages in {years}, and those stand for all of its fish. Give the others'', or age_composition.'
        from staging.estimates
        semi join (select * from core.age_composition where method = 'spawners') as aged using (population, year)
        group by population, year
        having
            count(distinct part) filter (where age is not null)
            < count(distinct part) filter (where coalesce(natural_spawners, total_spawners) > 0)
            and not bool_or(part is null and age is not null)
        union all
        select 'info', population, year, 'ages were not sampled in {years}. The mean of the sampled years stands in.'
        from core.years
        where ages = 'filled'
        union all
        select 'info', population, null, 'it has no ages, and is pink, so all of its fish are taken to return at age 2.'
        from core.age_composition
        where method = 'species'
        union all
        select
            'warning',
            population,
            year,
            'jacks were aged in {years}, but are not among the spawners counted, so they are left out of the ages too. To count them, set includes_jacks in population_parts. To confirm this, set youngest_age in populations.'
        from jacks
        semi join steps.adult_years using (population, year)
        union all
        -- A Chinook or sockeye of three is a jack if it spent a year in fresh water, which a total age does not tell.
        select
            'warning',
            population,
            null,
            'its spawners are counted without jacks, but its ages include fish of age 3. If those are jacks, set youngest_age = 4 in populations, or includes_jacks in population_parts. If not, set youngest_age = 3.'
        from steps.measured_ages
        semi join steps.adult_years using (population, year)
        left join (select population, species, run, youngest_age from raw.populations) as known using (population)
        where
            age = 3
            and proportion > 0
            and youngest_age is null
            and species is distinct from 'coho'
            and (run is not distinct from 'spring' or population not in (select population from jacks))
        union all
        select
            'warning',
            population,
            null,
            'its spawners are counted with jacks, but youngest_age leaves younger fish out of its ages, so the jacks are given to older ages. Remove includes_jacks or youngest_age.'
        from steps.samples
        join (select population, youngest_age from raw.populations) as known using (population)
        where
            age < youngest_age
            and age >= 2
            and fish > 0
            and population in (select population from steps.parts where life_stage = 'jack')
    )
select distinct @_finding_columns()
from found
