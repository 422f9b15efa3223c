model(
    name steps.river_winters,
    kind full,
    description 'The winters between a population''s return from the sea and the year under which its adults are listed',
    grain(population)
)
;

select
    population::text as population,  -- Name of the population
    coalesce(river_winters, (species = 'steelhead' and run = 'summer')::int, 0)::int as river_winters,  -- As given, or else 1 for summer steelhead
    coalesce(smolt_age, case when species in ('pink', 'chum') then 1 end)::int as smolt_age  -- As given, or else 1 for pink and chum
from steps.named_populations
left join raw.populations using (population)
