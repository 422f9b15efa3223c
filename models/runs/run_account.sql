model(
    name core.run_account,
    kind full,
    description 'Each year''s mature fish of each origin, from their return to the gravel. The last six numbers add up to the first. Use it to see what became of the fish. For the run with ocean deaths added back, use core.runs',
    grain(population, year, origin),
    audits(returned_fish_are_accounted_for)
)
;

with
    runs as (
        select
            population,
            origin,
            year,
            min(harvest_method) as method,
            @_known_sum(returned) as returned,
            @_known_sum(predation + others_arrived * predation_rate) as predation,
            @_known_sum(catch + returned - mature_run - others_arrived) as catch
        from steps.age_runs
        where as_of = @_today()
        group by population, origin, year
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    origin::text as origin,  -- natural, or hatchery in a population that ever has such fish
    returned::double as returned,  -- Mature fish, before any fishery; NULL if a term is unknown
    (
        case when catch < 1e-9 then 0 else catch end + case when method = 'assumed_zero' then harvest_above else 0 end
    )::double as catch,  -- Fish that fisheries killed, below the count and above it
    predation::double as predation,  -- Fish that predators took
    broodstock::double as broodstock,  -- Fish taken for broodstock
    (removed + unspecified)::double as removed,  -- Surplus, deaths in handling and outplants, less any outplants that arrived
    prespawn_deaths::double as prespawn_deaths,  -- Fish that died before spawning, where prespawn_mortality gives them
    spawners::double as spawners  -- Fish that spawned
from steps.escapements
join runs using (population, origin, year)
order by population, year, origin desc
