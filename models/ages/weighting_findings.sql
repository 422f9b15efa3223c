model(
    name checks.age_weights,
    kind full,
    description 'Where sampled ages were keyed, weighted or corrected, and what is doubtful in that',
    grain(population, year, message)
)
;

with
    years as (
        select
            population,
            year,
            bool_or(is_keyed) as is_keyed,
            bool_or(is_by_sex) as is_by_sex,
            count(read_proportion) > 0 as is_corrected,
            concat_ws(
                ' and ', case when bool_or(is_keyed) then 'length' end, case when bool_or(is_by_sex) then 'sex' end
            ) as classes
        from core.sampled_ages
        group by population, year
    ),
    known as (
        select population, true_age as age, sum(fish order by read_age) as fish
        from steps.age_readings
        group by population, true_age
    ),
    found as (
        select
            'info' as severity,
            population,
            year,
            'the ages of {years} are weighted by the '
            || classes
            || ' of all sampled fish, aged or not. The settings weight_ages_by_length and weight_ages_by_sex change that.'
            as message
        from years
        where is_keyed or is_by_sex
        union all
        select
            'warning',
            population,
            year,
            'aged fish of {years} that lack a '
            || replace(classes, 'and', 'or')
            || ' are left out of the weighted ages. Give them one, if you can.'
        from steps.samples
        join years using (population, year)
        join steps.year_limits as limits using (population, year)
        where
            left_out is null
            and ages_of = 'natural'
            and @_is_sample_in_run(limits)
            and fish > 0
            and ((is_keyed and length is null) or (is_by_sex and sex is null))
        union all
        select
            case when sum(merged) > 0.05 * sum(fish) then 'warning' else 'info' end,
            population,
            year,
            'length classes with no aged fish in {years} take the ages of the nearest class' || case
                when sum(merged) > 0.05 * sum(fish)
                then ', for over 5% of the fish. Age more of them, or raise length_class_width.'
                else '.'
            end
        from steps.age_classes
        group by population, origin, year
        having sum(merged) > 0
        union all
        select
            'warning',
            population,
            year,
            'the ages of {years} are not weighted by sex: that needs aged fish of both sexes, and a sex (F or M) for half of those aged.'
        from steps.classed_samples
        where
            lacks_sexes
            and origin = 'natural'
            and population in (
                select population
                from steps.samples
                where sex is not null
                union
                select population
                from raw.expansion_factors
                where female_fraction is not null
            )
        union all
        select
            'warning',
            population,
            year,
            'the ages of {years} have no age-length key: that needs a length for half of the aged fish, and for one of each age.'
        from steps.samples
        join years using (population, year)
        where not is_keyed and origin <> 'hatchery' and @weight_ages_by_length <> 'never'
        group by population, year
        having
            sum(case when length is not null and age is null then fish end)
            > sum(case when age is not null then fish end)
        union all
        select 'info', population, year, 'where a tag and a scale disagree in {years}, the tag''s age is used.'
        from steps.samples
        where age <> scale_age
        union all
        select 'info', population, year, 'the ages of {years} are corrected for misread scales, by known_age_readings.'
        from years
        where is_corrected
        union all
        select
            'warning',
            population,
            year,
            'the ages of {years} are not corrected: in known_age_readings, two ages are read too much alike to be told apart. Add fish of every age.'
        from years
        where not is_corrected and population in (select population from known)
        union all
        select
            'warning',
            population,
            null,
            'known_age_readings has ' || case
                when known.fish is null
                then 'no fish of age ' || age || ', which are taken to be read rightly.'
                else 'under 10 fish of age ' || age || ', so the correction is rough.'
            end
        from core.sampled_ages
        left join known using (population, age)
        where read_proportion is not null and proportion > 0.01 and coalesce(known.fish, 0) < 10
        union all
        select
            'warning',
            population,
            null,
            'known_age_readings corrects only the ages of age_samples, and there are none that it applies to.'
        from raw.known_age_readings
        where
            case
                when population is null
                then not exists (select 1 from known)
                else population not in (select population from known)
            end
    )
select distinct @_finding_columns()
from found
