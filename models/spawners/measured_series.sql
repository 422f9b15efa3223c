model(
    name steps.measured_series,
    kind full,
    description 'The spawners of each population and of each of its parts before any fill, which gap_fills works from',
    grain(population, part, year)
)
;

with
    measured as (
        select population, null::text as part, year, total_spawners, hatchery_spawners, natural_spawners
        from steps.sources
        where precedence = 1
        union all
        select population, part, year, total_spawners, hatchery_spawners, natural_spawners
        from core.part_expansions
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part; NULL for the whole population
    year::int as year,  -- Return year: the year of spawning
    total_spawners::double as total,  -- Spawners of both origins
    hatchery_spawners::double as hatchery,  -- Hatchery-origin spawners
    natural_spawners::double as wild  -- Natural-origin spawners
from measured
