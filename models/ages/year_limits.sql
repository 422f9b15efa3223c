model(
    name steps.year_limits,
    kind full,
    description 'Which ages are in each year''s run: those of the source that gives its spawners',
    grain(population, year)
)
;

with
    years as (
        select population, year
        from steps.sources
        union
        select population, year
        from steps.samples
        union
        select population, year
        from staging.age_proportions
        union
        select population, year
        from steps.population_catches
        union
        select population, year
        from steps.removals
    ),
    chosen as (
        select population, year, coalesce(source, 'estimate') as source
        from years
        left join
            (select population, year, source from steps.sources where precedence = 1) as best using (population, year)
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    youngest_age::int as youngest_age,  -- As in steps.age_limits
    oldest_age::int as oldest_age,  -- As in steps.age_limits
    are_jacks_uncounted::boolean as are_jacks_uncounted,  -- As in steps.age_limits
    has_jacks::boolean as has_jacks  -- As in steps.age_limits
from chosen
join steps.age_limits using (population, source)
