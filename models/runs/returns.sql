model(
    name core.returns,
    kind full,
    description 'The natural-origin fish of each return year and age, step by step from escapement back to the run. Use it for a year''s run by age. core.runs has the totals, and core.brood_returns has the same fish by brood',
    grain(population, year, age)
)
;

select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age; NULL for a population without ages
    escapement::double as escapement,  -- Natural spawners, and the natural-origin fish that were removed
    predation::double as predation,  -- Fish that predators took
    coalesce(catch, case when mature_rate = 0 then counted_catch end)::double as catch,  -- Mature fish that fisheries killed, whether they were counted or come from a rate
    mature_run::double as mature_run,  -- Escapement, predation and catch together
    ocean_deaths::double as ocean_deaths,  -- Fish of this age that fisheries killed at sea: mature_run / maturation_rate × ocean_rate / (1 − ocean_rate)
    run_size::double as run_size,  -- Fish before harvest and predation, in adult equivalents: mature_run + aeq × ocean_deaths
    counted_catch::double as counted_catch,  -- The part of catch that was counted
    mature_rate::double as mature_rate,  -- Share of the mature run that the fisheries given as rates took, or would have without any counted catch before them
    ocean_rate::double as ocean_rate,  -- Share of the fish at sea that ocean fisheries killed
    maturation_rate::double as maturation_rate,  -- Share of the fish left by ocean fisheries that matured
    aeq::double as aeq,  -- Adult equivalent: the chance that a fish of this age at sea would mature if nobody fished
    repeat_share::double as repeat_share,  -- Share of the fish that had spawned before, where known
    recruits::double as recruits  -- The fish that count towards their brood: run_size, less any repeat spawners that are left out, and with the predation rate that predation_year names
from steps.age_runs
where origin = 'natural' and as_of = @_today()
order by population, year, age
