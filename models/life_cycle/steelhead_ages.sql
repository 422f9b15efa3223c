model(
    name steps.steelhead_ages,
    kind full,
    description 'Steelhead without a river winter whose ages give winters in fresh water. Spawned in spring, they are as old as their winters, and not a year older as salmon are',
    grain(population)
)
;

with
    written as (
        select population, fresh_age, salt_age
        from raw.age_samples
        where origin is distinct from 'hatchery'
        union
        select population, fresh_age, salt_age
        from raw.spawner_estimates
        union
        select population, fresh_age, salt_age
        from raw.brood_tables
        union
        select population, fresh_age, salt_age
        from raw.age_composition
        union
        select population, 0, 0
        from raw.age_composition
        where classes_across is not null
    )
select
    population::text as population,  -- Name of the population
    (count(salt_age) > 0)::boolean as is_misaged  -- Whether total ages are both kinds of winter plus one, and so a year too many. If not, they were stated
from written
join steps.river_winters using (population)
semi join (select * from raw.populations where species = 'steelhead') as steelhead using (population)
where fresh_age is not null and river_winters = 0
group by population
