model(
    name steps.misaged_steelhead,
    kind full,
    description 'Steelhead without a river winter whose total ages are both kinds of winter plus one, and so a year too many',
    grain(population, origin)
)
;

with
    written as (
        select population, ages_of as origin, fresh_age + salt_age + 1 = age and not is_known_age as is_summed
        from steps.samples
        where age is not null
        union
        select population, 'natural', fresh_age + salt_age + 1 = age
        from raw.spawner_estimates
        where age is not null
        union
        select population, 'hatchery', fresh_age + salt_age + 1 = age
        from raw.spawner_estimates
        where age is not null and coalesce(hatchery_spawners, total_spawners) is not null
        union
        select population, 'natural', fresh_age + salt_age + 1 = coalesce(age, fresh_age + salt_age + 1)
        from raw.brood_tables
        union
        select
            population,
            'natural',
            fresh_age + salt_age + 1 = coalesce(age, fresh_age + salt_age + 1) or classes_across is not null
        from raw.age_composition
    ),
    borrowed as (
        select borrowers.population, origin, is_summed
        from raw.populations as borrowers
        join written on written.population = borrowers.ages_from
        where (borrowers.population, origin) not in (select (population, origin) from written)
    )
select distinct
    population::text as population,  -- Name of the population
    origin::text as origin  -- natural or hatchery
from
    (
        select *
        from written
        union all
        select *
        from borrowed
    ) as ages
join steps.river_winters using (population)
where is_summed and years_besides_winters = 0
