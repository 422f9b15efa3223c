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
    ),
    missed as (
        select distinct population, source, part, year from steps.part_cells where is_missed and reach is not null
    ),
    partial as (
        select population, part, year
        from missed
        union
        select population, null, year
        from missed
        semi join (select * from steps.sources where precedence = 1) as used using (population, source, year)
    )
select
    measured.population::text as population,  -- Name of the population
    measured.part::text as part,  -- Name of the part; NULL for the whole population
    measured.year::int as year,  -- Return year: the year of spawning
    total_spawners::double as total,  -- Spawners of both origins
    hatchery_spawners::double as hatchery,  -- Hatchery-origin spawners
    natural_spawners::double as wild,  -- Natural-origin spawners
    (partial.year is not null)::boolean as is_partial  -- Whether they lack a reach that fill_missing_parts takes for missed
from measured
left join
    partial
    on partial.population = measured.population
    and partial.part is not distinct from measured.part
    and partial.year = measured.year
