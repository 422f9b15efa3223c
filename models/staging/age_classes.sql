model(
    name staging.age_classes,
    kind full,
    description 'The rows and columns of age_composition and spawner_estimates that tell winters at sea apart',
    grain(population, year, age, salt_age, precedence)
)
;

with
    across as (select *, unnest(classes_across::json::double[][]) as class from raw.age_composition),
    estimates as (
        -- Fisheries and files repeat a row's key. The run's ages come before those of its spawners.
        select
            population,
            year,
            age,
            coalesce(salt_age, age - fresh_age - 1) as salt,
            coalesce(max(run_size), max(natural_spawners), max(total_spawners)) as fish,
            @_all_sources(@_cite(spawner_estimates)) as sources
        from raw.spawner_estimates
        group by population, part, year, age, salt
    ),
    classes as (
        select
            population,
            year,
            class[1] as age,
            class[2] as salt_age,
            class[3] as amount,
            2 as precedence,
            @_cite(age_composition) as sources
        from across
        union all
        select population, year, age, coalesce(salt_age, age - fresh_age - 1), proportion, 2, @_cite(age_composition)
        from raw.age_composition
        union all
        select population, year, age, salt, fish, 1, sources
        from estimates
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age; NULL if only the winters at sea are given
    salt_age::int as salt_age,  -- Winters at sea
    (@_known_sum(amount))::double as amount,  -- Fish, or their share
    precedence::int as precedence,  -- 1 for spawner_estimates, and 2 for age_composition
    @_all_sources(sources)::text as sources  -- The rows that it came from
from classes
where salt_age is not null and amount is not null
group by population, year, age, salt_age, precedence
