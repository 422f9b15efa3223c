model(
    name steps.age_runs,
    kind full,
    description 'Escapement with its losses added back, by age. This is the only place where a run is reconstructed',
    grain(population, as_of, year, age)
)
;

-- Here and in every model, floats are summed and multiplied in a stated order, so that the last digit is the same
-- whatever the order of the rows or the number of threads.
with
    predation as (
        select population, as_of, year, product(1 - rate order by rate) as survival
        from steps.predator_rates
        group by population, as_of, year
    ),
    losses as (
        select
            population,
            as_of,
            year,
            age,
            @_known_sum(case when kind = 'catch' then amount else 0 end) as counted,
            @_known_sum(case when kind = 'run' then amount else 0 end) as given,
            @_known_product(case when kind = 'rate' and stage = 'mature' then 1 - amount else 1 end) as past_rivers,
            @_known_product(case when stage = 'ocean' then 1 - amount else 1 end) as past_ocean
        from steps.age_losses
        group by population, as_of, year, age
    ),
    cells as (
        select
            harvests.population,
            harvests.as_of,
            harvests.year,
            ages.age,
            harvest_method,
            aeq,
            harvest_method in ('run_size', 'brood_table') as is_given,
            coalesce(proportion, 1) as share,
            -- A year filled by regression has later years in it, so no hindcast may use it.
            case
                when harvests.as_of = 9999 or not is_filled then natural_spawners + coalesce(broodstock_removed, 0)
            end as whole_escapement,
            coalesce(predation.survival, 1) as past_predators,
            maturation.rate as maturation_rate,
            case
                when losses.year is null
                then {'counted':0.0, 'given':0.0, 'river':1.0, 'sea':1.0}
                else {'counted':counted, 'given':given, 'river':past_rivers, 'sea':past_ocean}
            end as loss
        from steps.harvests as harvests
        left join steps.year_ages as ages using (population, as_of, year)
        left join core.spawners using (population, year)
        left join predation using (population, as_of, year)
        left join steps.maturation as maturation using (population, year, age)
        left join
            losses
            on losses.population = harvests.population
            and losses.as_of = harvests.as_of
            and losses.year = harvests.year
            and losses.age is not distinct from ages.age
    ),
    expanded as (
        select
            *,
            whole_escapement * share / past_predators as arrived,
            -- Counted catches are added first, and then the rates on mature fish are undone. No rate makes fish out
            -- of none.
            case
                when is_given
                then greatest(loss.given, arrived)
                when not is_given
                then case when arrived + loss.counted = 0 then 0 else (arrived + loss.counted) / loss.river end
            end as mature,
            -- For each fish that matured, 1 / m were at sea after the fishery, which had killed u / (1 − u) for each
            -- of those.
            case when loss.sea = 1 then 0 else (1 - loss.sea) / loss.sea / maturation_rate end as killed_per_mature,
            case when loss.sea = 1 then 1 else 1 + aeq * killed_per_mature end as to_adults
        from cells
    )
select
    population::text as population,  -- Name of the population
    as_of::int as as_of,  -- Last year whose data are used: 9999 for all, or a hindcast's origin
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age; NULL for a population without ages
    share::double as proportion,  -- Share of the year's escapement
    (whole_escapement * share)::double as escapement,  -- Natural spawners plus natural-origin broodstock removed
    whole_escapement::double as year_escapement,  -- The same, over all ages
    (1 - past_predators)::double as predation_rate,  -- Share that all predators took of the fish left by harvest
    harvest_method::text as harvest_method,  -- As in steps.harvests
    case when not is_given then loss.counted end::double as counted_catch,  -- Natural-origin fish in the catches that were counted
    case when not is_given then 1 - loss.river end::double as mature_rate,  -- Share of the mature run that the fisheries given as rates took
    case when not is_given then 1 - loss.sea end::double as ocean_rate,  -- Share of the fish at sea that ocean fisheries killed
    maturation_rate::double as maturation_rate,  -- Share of the fish left by ocean fisheries that matured
    aeq::double as aeq,  -- The chance that a fish of this age at sea would mature if nobody fished
    case when not is_given then loss.river / to_adults end::double as rate_survival,  -- Share of the run that got past the fisheries that are given as rates
    case when is_given then loss.given end::double as given_run,  -- The run as given
    case when mature < arrived then 0 else mature - arrived end::double as catch,  -- Mature natural-origin fish that fisheries killed
    mature::double as mature_run,  -- Escapement, predation and catch together
    case when mature = 0 then 0 else mature * killed_per_mature end::double as ocean_deaths,  -- Fish of this age that fisheries killed at sea
    case when mature = 0 then 0 else mature * to_adults end::double as run_size  -- Fish before harvest and predation, in adult equivalents
from expanded
