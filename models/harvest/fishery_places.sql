model(
    name steps.fishery_places,
    kind full,
    description 'Where each fishery is on each population''s way, where the table fisheries says',
    grain(population, fishery)
)
;

select
    named.population::text as population,  -- Name of the population
    fishery::text as fishery,  -- Name of the fishery
    position::int as position,  -- The fish meet the lowest first
    coalesce(place = 'above', false)::boolean as is_above,  -- Whether it is above the count
    part::text as part  -- The part that it is in, where given
from steps.named_populations as named
join raw.fisheries as given on coalesce(given.population = named.population, true)
qualify row_number() over (partition by named.population, fishery order by given.population nulls last) = 1
