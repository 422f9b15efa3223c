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
            @_known_sum(run_size - mature_run) as ocean_catch,
            @_known_sum(catch_above) as catch_above,
            @_known_sum(returned * coalesce(run_size / nullif(mature_run, 0), 1)) as whole_run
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
    (whole_run - case when harvest_method = 'assumed_zero' then harvest_above / (1 - predation_rate) else 0 end)::double
    as whole_run,  -- The run with the fish that are not recruits, such as those that died before spawning
    (harvest_method <> 'assumed_zero')::boolean as is_harvest_given,  -- False if the population has no harvest on record, so that it was taken as 0
    predation_rate::double as predation_rate,  -- Share that predators took of the fish left by harvest
    escapement::double as escapement,  -- Spawners and the fish that were removed
    prespawn_deaths::double as prespawn_deaths,  -- Fish that died before spawning, which are not in the escapement
    unspecified::double as unspecified,  -- Removals of no stated kind, which are not in it either
    broodstock::double as broodstock,  -- Fish of the escapement that were taken for broodstock
    spawners::double as spawners,  -- Fish of it that spawned
    catch_above::double as catch_above,  -- Fish that fisheries killed above the count, and so after the predators
    surplus::double as surplus,  -- Fish of the escapement that were removed as surplus
    arrivals::double as arrivals  -- Outplants that arrived, less those that left, or 0
from steps.escapements
join runs using (population, origin, year)
