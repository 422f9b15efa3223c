model(
    name steps.origin_runs,
    kind full,
    description 'Each origin''s run in each year, with what stood between it and the spawners. Goals are set against these',
    grain(population, year, origin)
)
;

with
    runs as (
        select
            population,
            origin,
            year,
            min(harvest_method) as harvest_method,
            max(predation_rate) as predation_rate,
            @_known_sum(run_size) as run_size,
            @_known_sum(run_size - mature_run) as ocean_catch
        from steps.age_runs
        where as_of = @_today()
        group by population, origin, year
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    origin::text as origin,  -- natural or hatchery
    run_size::double as run_size,  -- Fish before harvest and predation, in adult equivalents
    ocean_catch::double as ocean_catch,  -- Those of them that fisheries killed at sea
    (harvest_method <> 'assumed_zero')::boolean as is_harvest_given,  -- False if the population has no harvest on record, so that it was taken as 0
    predation_rate::double as predation_rate,  -- Share that predators took of the fish left by harvest
    escapement::double as escapement,  -- Spawners and the fish that were removed
    broodstock::double as broodstock,  -- Those of them taken for broodstock
    spawners::double as spawners  -- Those of them that spawned
from steps.escapements
join runs using (population, origin, year)
