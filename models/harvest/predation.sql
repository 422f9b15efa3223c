model(
    name core.predation,
    kind full,
    description 'Each predator''s rate in every year: as given, interpolated between given years, or held level beyond them',
    grain(population, year, predator)
)
;

select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    predator::text as predator,  -- Name of the predator
    rate::double as rate,  -- Share of the fish that the predator took
    method::text as method,  -- given, interpolated, or nearest: that of the nearest given year
    is_from_counts::boolean as is_from_counts  -- Whether the rate was worked out from that year's kills and survivors
from steps.predator_rates
where as_of = @_today()
order by population, year, predator
