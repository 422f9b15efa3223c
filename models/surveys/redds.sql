model(
    name core.redds,
    kind full,
    description 'Redds in each year that has survey rows, before any expansion',
    grain(population, year)
)
;

select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    sum(redds order by reach)::double as redds,  -- Distinct redds. 0 is surveyed with none found, and NULL is not surveyed
    count(redds)::int as reaches_surveyed,  -- Reaches with a redd count
    sum(case when redds is not null then length_km end order by reach)::double as length_km  -- Their length, where given
from steps.reach_counts
group by population, year
order by population, year
