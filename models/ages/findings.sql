model(
    name checks.ages,
    kind full,
    description 'Ages that are thin, filled in, or not those of the fish counted',
    grain(population, year, message)
)
;

with
    samples as (
        select samples.*, are_jacks_uncounted, @_is_sample_in_run(limits) as is_in_run
        from steps.samples as samples
        join steps.year_limits as limits using (population, year)
    ),
    adult_years as (select population, year from steps.year_limits where are_jacks_uncounted),
    jacks as (
        select population, year, age
        from samples
        where is_jack and fish > 0 and left_out is null and ages_of = 'natural'
        union
        select population, year, age
        from staging.age_proportions
        where age <= 2 and proportion > 0
    ),
    reasons as (
        select
            *,
            coalesce(
                left_out,
                case
                    when ages_of = 'hatchery'
                    then 'hatchery origin'
                    when not is_in_run
                    then 'outside youngest_age to oldest_age'
                end
            ) as reason
        from samples
    ),
    found as (
        select
            case when reason = 'no count' then 'warning' else 'info' end as severity,
            population,
            null::int as year,
            count(distinct(source_file, source_sheet, source_row))
            || ' of its rows in age_samples '
            || case
                when
                    reason = 'outside youngest_age to oldest_age'
                    and count(*) > count(distinct(source_file, source_sheet, source_row))
                then 'have fish that '
                else ''
            end
            || 'are not in the age composition: '
            || reason
            || '.' as message
        from reasons
        where
            reason is not null
            and not is_assumed_zero
            and not (
                reason = 'not aged'
                and (population, year) in (select (population, year) from core.sampled_ages where is_keyed or is_by_sex)
            )
        group by population, reason
        union all
        select
            'info',
            population,
            year,
            'age ' || age || ' is not in the run of {years}, so the other shares of age_composition were rescaled to 1.'
        from staging.age_proportions
        join steps.year_limits as limits using (population, year)
        where proportion > 0 and not @_is_in_run(age, limits)
        union all
        select
            'warning',
            population,
            year,
            'its natural fish take the ages of both origins together in {years}. Give their own, in age_samples or age_composition, or give the origin of each age.'
        from steps.age_offers
        where has_mixed_ages and outranked_by is null and origin = 'natural'
        union all
        select
            'info',
            population,
            null,
            'its hatchery fish have no ages, so core.hatchery_returns has none of them. Give them in age_samples, removals or spawner_estimates.'
        from steps.escapements
        where origin = 'hatchery' and population not in (select population from core.hatchery_returns)
        union all
        select
            case when repeat_share is null then 'warning' else 'info' end,
            population,
            year,
            'nothing says how many fish of age '
            || age
            || ' had spawned before in {years}, so '
            || case
                when repeat_share is null
                then 'none are left out of the recruits.'
                else 'the mean share of the other years is left out of the recruits.'
            end
        from steps.repeat_shares
        where not @recruits_include_repeat_spawners and is_filled and as_of = @_today() and origin = 'natural'
        union all
        select
            'warning',
            population,
            null,
            'recruits_include_repeat_spawners leaves none of its fish out: ' || case
                when method = 'reconstruction'
                then 'give repeat_share, or ages such as 2.1S1.'
                else 'its recruits are a brood table''s.'
            end
        from core.recruits
        join core.populations using (population)
        where
            not @recruits_include_repeat_spawners
            and recruits is not null
            and coalesce(species in ('steelhead', 'Atlantic'), true)
            and (method <> 'reconstruction' or population not in (select population from steps.repeat_shares))
        union all
        select
            'warning',
            population,
            year,
            'only some of its samples of {years} say whether they had spawned before, and those give the share. If the others had not, give them is_repeat_spawner too.'
        from samples
        where not @recruits_include_repeat_spawners and fish > 0 and age is not null and ages_of = 'natural'
        group by population, year
        having count(is_repeat_spawner) between 1 and count(*) - 1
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
        from steps.estimates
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
        semi join adult_years using (population, year)
        left join (select population, youngest_age from raw.populations) as known using (population)
        where coalesce(age >= youngest_age, true)
        union all
        -- A Chinook or sockeye of three is a jack if it spent a year in fresh water, which a total age does not tell.
        select
            'warning',
            population,
            null,
            'its spawners are counted without jacks, but its ages include fish of age 3. If those are jacks, set youngest_age = 4 in populations, or includes_jacks in population_parts. If not, set youngest_age = 3.'
        from (select * from steps.year_ages where as_of = @_today() and method <> 'mean') as aged
        semi join adult_years using (population, year)
        left join (select population, species, run, youngest_age from raw.populations) as known using (population)
        where
            origin = 'natural'
            and age = 3
            and proportion > 0
            and youngest_age is null
            and species is distinct from 'coho'
            and (run is not distinct from 'spring' or population not in (select population from jacks))
        union all
        select
            'warning',
            population,
            null,
            'its spawners are counted without jacks, but its '
            || records
            || ' include fish of age 3. If those are jacks, set youngest_age = 4 in populations. If not, set youngest_age = 3.'
        from
            (
                select population, year, age, fish, 'removals' as records
                from steps.removals
                where home = 'removals' and life_stage <> 'jack'
                union all
                select population, year, age, deaths, 'catches'
                from steps.population_catches
            ) as taken
        semi join adult_years using (population, year)
        left join (select population, species, run, youngest_age from raw.populations) as known using (population)
        where
            age = 3
            and fish > 0
            and youngest_age is null
            and coalesce(species in ('Chinook', 'sockeye'), true)
            and run is distinct from 'fall'
        union all
        select
            'warning',
            population,
            null,
            'its spawners are counted with jacks, but youngest_age leaves younger fish out of its ages, so the jacks are given to older ages. Remove includes_jacks or youngest_age.'
        from
            (
                select population, age, fish
                from steps.samples
                union all
                select population, age, proportion
                from staging.age_proportions
            ) as aged
        join (select population, youngest_age from raw.populations) as known using (population)
        where
            age < youngest_age
            and age >= 2
            and fish > 0
            and population in (select population from steps.parts where life_stage = 'jack')
    )
select distinct @_finding_columns()
from found
