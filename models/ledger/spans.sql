model(
    name steps.spans,
    kind full,
    description 'Each population''s years without gaps, from its first to its last with spawners, harvest, predation or returns',
    grain(population, year)
)
;

with
    mentioned as (
        select population, year
        from core.spawners
        union all
        select population, year
        from steps.harvest_terms
        union all
        select population, year
        from raw.predation
    ),
    every_year as (
        select population, unnest(generate_series(min(year), max(year))) as year
        from mentioned
        anti join steps.open_years using (population, year)
        group by population
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    coalesce(year % 2 = empty_line, false)::boolean as is_empty_line  -- Whether it lies between the runs of a population that comes every other year
from every_year
left join steps.lines using (population)
