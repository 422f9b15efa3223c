model(
    name steps.open_years,
    kind full,
    description 'Each population''s year that is still running. None of its records reach spawners, ages, runs or broods',
    grain(population, year)
)
;

with
    estimated as (
        select population, year
        from raw.spawner_estimates
        where part is null and coalesce(natural_spawners, total_spawners) is not null
    ),
    counted as (
        select parts.population, seasons.year
        from steps.judged_seasons as seasons
        join steps.site_parts as parts on @_same_run(parts, seasons)
        where is_open
    ),
    running as (
        select population, @inseason_open_year as year
        from steps.named_populations
        where @inseason_open_year > 0 and @_is_inseason_for(population, @inseason_populations)
        union
        -- An estimate for the year says that it is over, though the counts fell short.
        select population, year
        from counted
        anti join estimated using (population, year)
    )
select
    population::text as population,  -- Name of the population
    year::int as year  -- Return year: the year of spawning
from running
