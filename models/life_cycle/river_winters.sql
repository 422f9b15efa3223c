model(
    name steps.river_winters,
    kind full,
    description 'The winters between a population''s return from the sea and the year under which its adults are listed',
    grain(population)
)
;

with
    known as (
        select
            population,
            species,
            smolt_age,
            coalesce(river_winters, (species = 'steelhead' and run = 'summer')::int, 0) as winters
        from
            (
                select population
                from steps.named_populations
                union
                select population
                from raw.age_samples
                union
                select population
                from raw.age_composition
            ) as named
        left join raw.populations using (population)
    )
select
    population::text as population,  -- Name of the population
    winters::int as river_winters,  -- As given, or else 1 for summer steelhead
    case when species = 'steelhead' and winters = 0 then 0 else 1 end::int as years_besides_winters,  -- A true total age less the winters in fresh water and at sea. It is 0 for steelhead without a river winter, which are spawned in spring
    coalesce(smolt_age, case when species in ('pink', 'chum') then 1 end)::int as smolt_age  -- As given, or else 1 for pink and chum
from known
