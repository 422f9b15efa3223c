model(
    name steps.age_readings,
    kind full,
    description 'The fish of known age by which each population''s scale readings are corrected',
    grain(population, true_age, read_age)
)
;

with
    given as (
        select
            population,
            true_age,
            read_age,
            coalesce(count, (count(count) over (partition by source_file, source_sheet) = 0)::int) as fish
        from raw.known_age_readings
        where true_age is not null and read_age is not null
    ),
    sampled as (
        select distinct population, case when population in (select population from given) then population end as lender
        from raw.age_samples
    )
select
    sampled.population::text as population,  -- Name of the population
    true_age::int as true_age,  -- Total age by a tag
    read_age::int as read_age,  -- Total age by the scale
    sum(fish order by fish)::double as fish  -- Fish
from sampled
join given on given.population is not distinct from lender
where fish > 0
group by sampled.population, true_age, read_age
