model(
    name steps.egg_classes,
    kind full,
    description 'Each year''s spawners, in as many classes of age as fecundities tells apart, with their females and eggs',
    grain(population, year, origin, age, salt_age)
)
;

with
    needs as (
        select population, count(age) > 0 as is_by_age, count(salt_age) > 0 as is_by_salt
        from
            (
                select population, age, salt_age
                from raw.fecundities
                union all
                select population, null, null
                from raw.conservation_limits
                union all
                select population, null, null
                from steps.smolt_groups
            ) as named
        group by population
    ),
    origins as (
        -- Fish whose origin is unknown take the natural ones' ages, as do hatchery fish without any.
        select
            population,
            year,
            is_by_age,
            is_by_salt,
            unnest(['natural', 'hatchery']) as origin,
            unnest([total_spawners - coalesce(hatchery_spawners, 0), hatchery_spawners]) as spawners
        from core.spawners
        join needs using (population)
        where total_spawners is not null
    ),
    ages as (
        select population, origin, year, age, proportion, sample_size
        from steps.year_ages
        where as_of = @_today() and proportion > 0
    ),
    lent as (
        select
            *,
            case
                when (population, origin) in (select (population, origin) from ages) then origin else 'natural'
            end as ages_of,
            case
                when (population, origin) in (select (population, origin) from core.sea_ages) then origin else 'natural'
            end as sea_ages_of,
            (population, year) in (
                select (population, year) from core.sea_ages where age is null and origin = 'natural'
            ) as is_natural_unaged,
            (population, origin, year)
            in (select (population, origin, year) from core.sea_ages where age is null) as is_own_unaged
        from origins
        where spawners > 0 or origin = 'natural'
    ),
    classes as (
        select
            lent.population,
            lent.year,
            lent.origin,
            ages.age,
            sea.salt_age,
            spawners * coalesce(proportion, 1) * coalesce(sea.spawner_share, 1) as fish,
            coalesce(ages.sample_size, case when ages.age is null then sea.sample_size end) as aged
        from lent
        left join
            ages
            on (
                is_by_age
                or (
                    is_by_salt and not case when sea_ages_of = lent.origin then is_own_unaged else is_natural_unaged end
                )
            )
            and ages.population = lent.population
            and ages.origin = ages_of
            and ages.year = lent.year
        left join
            core.sea_ages as sea
            on is_by_salt
            and sea.population = lent.population
            and sea.origin = sea_ages_of
            and sea.year = lent.year
            and sea.age is not distinct from ages.age
    ),
    stated as (
        select
            classes.*,
            arg_max(female_share, detail) as stated_share,
            arg_max(eggs_per_female, detail) as eggs_per_female,
            arg_max(case when eggs_per_female is not null then coalesce(standard_error, 0) end, detail) as egg_error,
            arg_max(
                case when eggs_per_female is not null then concat_ws(' ', given.year, given.age, given.salt_age) end,
                detail
            ) as egg_row,
            arg_max(unspawned_share, detail) as stated_unspawned,
            @_all_sources(@_cite(fecundities)) as sources
        from classes
        left join
            (
                select
                    *, 4 * (year is not null)::int + 2 * (age is not null)::int + (salt_age is not null)::int as detail
                from raw.fecundities
            ) as given
            on given.population = classes.population
            and (given.year is null or given.year = classes.year)
            and (given.age is null or given.age = classes.age)
            and (given.salt_age is null or given.salt_age = classes.salt_age)
        group by classes.population, classes.year, origin, classes.age, classes.salt_age, fish, aged
    ),
    sexed as (
        select population, year, age, salt_age, sum(fish) as fish, sum(fish * (sex = 'female')::int) as females
        from steps.samples
        join steps.year_limits as limits using (population, year)
        where sex is not null and fish > 0 and @_is_sample_in_run(limits)
        group by population, year, age, salt_age
    ),
    yearly_sexes as (
        select
            own.population,
            own.age,
            own.salt_age,
            sexed.year,
            sum(sexed.fish)::double as fish,
            sum(females)::double as females
        from (select distinct population, age, salt_age from classes) as own
        join
            sexed
            on sexed.population = own.population
            and (own.age is null or sexed.age = own.age)
            and (own.salt_age is null or coalesce(sexed.salt_age = own.salt_age, own.age is not null))
        group by own.population, own.age, own.salt_age, sexed.year
    ),
    sampled as (
        -- A class that was not sexed in its own year takes the share of all years, and may differ from it as they do.
        select
            own.*,
            bool_or(sexes.year = own.year) as is_own_year,
            case
                when is_own_year
                then max(females / sexes.fish) filter (where sexes.year = own.year)
                else sum(females order by sexes.year) / sum(sexes.fish order by sexes.year)
            end as sampled_share,
            case
                when is_own_year or count(*) = 1
                then sampled_share * (1 - sampled_share) / arg_max(sexes.fish, sexes.year = own.year)
                else var_samp(females / sexes.fish order by sexes.year) * (1 + 1 / count(*))
            end as sampled_variance
        from stated as own
        left join
            yearly_sexes as sexes
            on sexes.population = own.population
            and sexes.age is not distinct from own.age
            and sexes.salt_age is not distinct from own.salt_age
        group by
            own.population,
            own.year,
            origin,
            own.age,
            own.salt_age,
            own.fish,
            aged,
            stated_share,
            eggs_per_female,
            egg_error,
            egg_row,
            stated_unspawned,
            sources
    ),
    fractions as (
        select own.population, own.year, arg_max(female_fraction, given.year is not null) as female_fraction
        from (select distinct population, year from classes) as own
        join
            raw.expansion_factors as given
            on given.population = own.population
            and coalesce(given.year = own.year, true)
            and part is null
        group by own.population, own.year
    ),
    shared as (
        select
            sampled.* rename(fish as spawners),
            case
                when stated_share is not null
                then 'fecundities'
                when female_fraction is not null and age is null and salt_age is null
                then 'female_fraction'
                when is_own_year
                then 'samples'
                when sampled_share is not null
                then 'other_years'
            end as sexes_from,
            case
                sexes_from
                when 'fecundities'
                then stated_share
                when 'female_fraction'
                then female_fraction
                else sampled_share
            end as female_share,
            stated_unspawned > 0 and has_deaths as is_taken_off,
            case when is_taken_off then 0 else coalesce(stated_unspawned, 0) end as unspawned_share
        from sampled
        left join fractions using (population, year)
        left join
            (
                select distinct population, year, true as has_deaths from steps.escapements where prespawn_deaths > 0
            ) as died using (population, year)
    ),
    females as (
        select
            *, @_worked(females, case when spawners = 0 then 0 else spawners * female_share * (1 - unspawned_share) end)
        from shared
    ),
    worked as (
        select
            *,
            @_worked(
                eggs,
                case
                    when
                        females = 0
                        and population in (select population from raw.fecundities where eggs_per_female is not null)
                    then 0
                    else females * eggs_per_female
                end
            )
        from females
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    origin::text as origin,  -- natural, which includes unknown, or hatchery
    age::int as age,  -- Total age; NULL where ages are not told apart
    salt_age::int as salt_age,  -- Winters at sea, likewise
    spawners::double as spawners,  -- Spawners of this class
    aged::double as aged,  -- Fish aged that year, where the classes rest on a sample
    female_share::double as female_share,  -- Females' share of them
    sexes_from::text as sexes_from,  -- Where that came from: fecundities, female_fraction, samples or other_years
    case when sexes_from in ('samples', 'other_years') then sampled_variance end::double as share_variance,  -- Variance of that share, if it is of samples
    unspawned_share::double as unspawned_share,  -- Share that died unspawned
    coalesce(is_taken_off, false)::boolean as is_taken_off,  -- Whether that was left out, as prespawn_mortality had taken them off already
    females::double as females,  -- Females that spawned
    eggs_per_female::double as eggs_per_female,  -- Eggs of each
    egg_error::double as egg_error,  -- Standard error of that, or 0
    egg_row::text as egg_row,  -- Tells apart the rows of fecundities that give it
    eggs::double as eggs,  -- Their eggs
    females_formula::text as females_formula,  -- The arithmetic of females
    eggs_formula::text as eggs_formula,  -- That of eggs
    sources::text as sources  -- The rows of fecundities that fit
from worked
