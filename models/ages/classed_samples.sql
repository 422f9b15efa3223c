model(
    name steps.classed_samples,
    kind full,
    description 'The fish behind each year''s ages, aged or not, with their sex and length class where the year is weighted by those',
    grain(population, origin, year, date, sex, length_class, age, is_known_age)
)
;

with
    fish as (
        -- Ages that are left out stay for now, since unaged fish and misread scales may have them too.
        select samples.* replace (ages_of as origin)
        from steps.samples as samples
        join steps.year_limits as limits using (population, year)
        where
            fish > 0
            and not (is_jack and case when age is null then not has_jacks else age > 2 and are_jacks_uncounted end)
    ),
    ratios as (
        select population, 'natural' as origin, year, female_fraction
        from raw.expansion_factors
        where female_fraction is not null and part is null
    ),
    tallies as (
        select
            population,
            origin,
            year,
            sum(case when age is not null then fish end) as aged,
            sum(case when length is not null then fish end) as measured,
            sum(case when length + age is not null then fish end) as measured_aged,
            sum(case when sex is not null then fish end) as sexed,
            sum(case when sex is not null and age is not null then fish end) as sexed_aged,
            count(distinct case when age is not null then sex end) as sexes_aged,
            count(distinct case when length + age is not null then sex end) as sexes_keyed,
            count(distinct age) = count(distinct case when length is not null then age end) as is_every_age_measured,
            count(distinct age) = count(distinct case when sex is not null then age end) as is_every_age_sexed,
            -- The range of the middle lengths is not swayed by one that was mistyped.
            pow(
                10, floor(log10(greatest(quantile_disc(length, 0.98) - quantile_disc(length, 0.02), 1e-3) / 10) + 1e-9)
            ) as usual_width
        from fish
        group by population, origin, year
    ),
    designs as (
        -- Unreadable scales leave a few fish unaged. Where most are, the aged ones were probably chosen. No age may
        -- be lost by it.
        select
            tallies.population,
            tallies.origin,
            tallies.year,
            coalesce(own.female_fraction, usual.female_fraction) as females,
            coalesce(nullif(@length_class_width::double, 0), usual_width) as width,
            2 * measured_aged >= aged
            and case
                @weight_ages_by_length
                when 'auto'
                then 2 * measured_aged < measured and is_every_age_measured
                when 'always'
                then true
            end as is_keyed,
            case
                @weight_ages_by_sex
                when 'auto'
                then females is not null or (2 * sexed_aged < sexed and is_every_age_sexed)
                when 'always'
                then true
            end as wants_sex,
            wants_sex
            and 2 * sexed_aged >= aged
            and case when is_keyed then sexes_keyed else sexes_aged end = 2 as is_by_sex
        from tallies
        left join
            ratios as own
            on own.population = tallies.population
            and own.origin = tallies.origin
            and own.year = tallies.year
        left join
            ratios as usual
            on usual.population = tallies.population
            and usual.origin = tallies.origin
            and usual.year is null
        where aged > 0
    ),
    classed as (
        select
            population,
            origin,
            year,
            date,
            age,
            is_known_age,
            fish,
            is_repeat_spawner,
            case when is_by_sex then sex end as class_sex,
            case when is_keyed then floor(length / width + 1e-9) * width end as length_class,
            case when is_by_sex then females end as female_fraction,
            coalesce(wants_sex and is_by_sex is not true, false) as lacks_sexes
        from fish
        join designs using (population, origin, year)
        where
            (is_keyed is not true or length is not null)
            and (is_by_sex is not true or sex is not null)
            and (age is not null or is_keyed or is_by_sex)
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    date::date as date,  -- Day
    class_sex::text as sex,  -- female or male; NULL unless the year is weighted by sex
    length_class::double as length_class,  -- Least length of the class; NULL unless the year has an age-length key
    age::int as age,  -- Total age; NULL if not aged
    is_known_age::boolean as is_known_age,  -- Whether a tag gives the age
    sum(fish)::decimal(18, 6) as fish,  -- Fish
    sum(case when is_repeat_spawner is not null then fish end)::decimal(18, 6) as told,  -- Those of them of which it is known whether they had spawned before
    sum(fish * is_repeat_spawner::int)::decimal(18, 6) as repeats,  -- Those that had
    max(female_fraction)::double as female_fraction,  -- Females' share of the run, where it is given and used
    bool_or(lacks_sexes)::boolean as lacks_sexes  -- Whether the year would be weighted by sex, but too few of its aged fish have one
from classed
group by population, origin, year, date, class_sex, length_class, age, is_known_age
