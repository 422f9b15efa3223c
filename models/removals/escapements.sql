model(
    name steps.escapements,
    kind full,
    description 'Each origin''s fish from the count to the gravel, in each year with spawners',
    grain(population, year, origin)
)
;

with
    spawned as (
        select
            population,
            year,
            method,
            scale_factor,
            unnest(['natural', 'hatchery']) as origin,
            unnest([natural_spawners, hatchery_spawners]) as spawners
        from core.spawners
    ),
    removed as (
        select
            population,
            year,
            origin,
            @_known_sum(case when disposition = 'broodstock' then fish else 0 end) as broodstock,
            @_known_sum(case when disposition in ('surplus', 'mortality', 'outplant') then fish else 0 end) as removed,
            @_known_sum(case when disposition = 'surplus' then fish else 0 end) as surplus,
            @_known_sum(case when disposition = 'outplant' then fish else 0 end) as outplants,
            @_known_sum(case when disposition = 'unspecified' then fish else 0 end) as unspecified,
            @_known_sum(case when disposition = 'harvest_above' then fish else 0 end) as harvest_above,
            @_all_sources(sources) as sources
        from steps.removed_fish
        where disposition <> 'catch'
        group by population, year, origin
    ),
    part_deaths as (
        select population, year, prespawn_deaths, coalesce(fish.natural_share, split.natural_share) as share
        from steps.part_fish as fish
        join (select * from steps.origins where source = 'field_records') as split using (population, part, year)
        where prespawn_deaths > 0
    ),
    died as (
        select
            population,
            year,
            'field_records' as method,
            unnest(['natural', 'hatchery']) as origin,
            unnest([@_known_sum(prespawn_deaths * share), @_known_sum(prespawn_deaths * (1 - share))]) as deaths
        from part_deaths
        group by population, year
    ),
    joined as (
        select
            population,
            year,
            origin,
            spawners,
            sources,
            case when taken.year is null then 0 else taken.broodstock end as broodstock,
            -- Outplants that arrived can't be more than the fish that were there.
            case
                when taken.year is null
                then 0
                when taken.removed < - spawners - taken.broodstock
                then - spawners - taken.broodstock
                else taken.removed
            end as removed,
            coalesce(taken.removed < - spawners - taken.broodstock - 0.5, false) as has_too_many_arrivals,
            case when taken.year is null then 0 else taken.surplus end as surplus,
            case when taken.year is null or taken.outplants > 0 then 0 else - taken.outplants end as arrivals,
            case when taken.year is null then 0 else taken.unspecified end as unspecified,
            case when taken.year is null then 0 else taken.harvest_above end as harvest_above,
            case when died.year is null then 0 else deaths * coalesce(scale_factor, 1) end as prespawn_deaths
        from spawned
        left join removed as taken using (population, year, origin)
        left join died using (population, year, origin, method)
    ),
    worked as (
        select *, @_worked(escapement, spawners + broodstock + removed)
        from joined
        qualify
            origin = 'natural'
            or bool_or(origin = 'hatchery' and greatest(spawners, broodstock, removed, prespawn_deaths) > 0) over (
                partition by population
            )
            or population in (select population from steps.population_catches where origin = 'hatchery' and deaths > 0)
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    origin::text as origin,  -- natural, or hatchery in a population that ever has such fish
    spawners::double as spawners,  -- Spawners
    broodstock::double as broodstock,  -- Fish taken for broodstock
    removed::double as removed,  -- Other fish that were removed, less outplants that arrived
    escapement::double as escapement,  -- Their sum. Recruits are worked back from this
    escapement_formula::text as formula,  -- Its arithmetic
    prespawn_deaths::double as prespawn_deaths,  -- Fish that died before spawning. They are not recruits
    unspecified::double as unspecified,  -- Fish in the column removals of expansion_factors. Nor are they
    harvest_above::double as harvest_above,  -- Fish in its column harvest_above, which the harvest rates are taken to include
    has_too_many_arrivals::boolean as has_too_many_arrivals,  -- Whether more outplants arrived than there were spawners
    sources::text as sources,  -- The rows of the removals
    surplus::double as surplus,  -- Fish of those removed that were surplus
    arrivals::double as arrivals  -- Outplants that arrived, less those that left, or 0
from worked
