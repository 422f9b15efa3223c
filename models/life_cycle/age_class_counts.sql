model(
    name steps.age_class_counts,
    kind full,
    description 'What the inputs show of the winters at sea of each year and total age, from the best source. Repeat spawners are left out',
    grain(population, origin, year, age, salt_age)
)
;

with
    offers as (
        select
            population,
            ages_of as origin,
            year,
            age,
            salt_age,
            fish::double as amount,
            3 as precedence,
            @_cite(age_samples) as sources
        from steps.samples
        join steps.year_limits as limits using (population, year)
        where is_repeat_spawner is not true and @_is_sample_in_run(limits)
        union all
        select population, 'natural', year, age, salt_age, amount, precedence, sources
        from staging.age_classes
        union all
        select population, 'natural', year, age, age - fresh_age - 1, recruits, 4, null
        from steps.brood_ages
    ),
    cells as (
        select
            population,
            origin,
            year,
            age,
            salt_age,
            precedence,
            @_known_sum(amount) as amount,
            @_all_sources(sources) as sources
        from offers
        where salt_age >= 0 and amount > 0
        group by population, origin, year, age, salt_age, precedence
        qualify precedence = min(precedence) over (partition by population, origin, year, age)
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age; NULL for fish of which only the winters at sea are known
    salt_age::int as salt_age,  -- Winters at sea
    amount::double as amount,  -- Fish, or their share, in the source's own unit
    (precedence = 3)::boolean as is_sample,  -- Whether they are sampled fish
    sources::text as sources  -- The rows that it came from
from cells
