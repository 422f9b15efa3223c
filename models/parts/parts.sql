model(
    name steps.parts,
    kind full,
    description 'Each counted series or survey reach that belongs to a part of a population',
    grain(population, part, site, species, run, life_stage, reach)
)
;

with
    reaches as (select distinct population, reach from steps.reach_estimates),
    listed as (
        select population, part, reach
        from raw.population_parts
        where site is null
        -- A population with no parts listed, and no site of its own name, is all of its surveys.
        union all
        select population, 'surveys', null
        from steps.named_populations
        where
            population in (select population from reaches)
            and population not in (select population from raw.population_parts)
            and population not in (select population from steps.site_parts)
    ),
    surveyed as (
        select listed.population, listed.part, reaches.reach, reaches.population is not null as has_records
        from listed
        left join
            reaches on reaches.population = listed.population and (listed.reach is null or reaches.reach = listed.reach)
        -- A reach that a part names is not also among the rest.
        qualify listed.reach is not null or count(listed.reach) over (partition by listed.population, reaches.reach) = 0
    ),
    both_kinds as (
        select population, part, site, species, run, life_stage, null as reach, life_stage is not null as has_records
        from steps.site_parts
        union all
        select population, part, null, null, null, null, reach, has_records
        from surveyed
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part
    site::text as site,  -- Dam, ladder or weir; NULL for a surveyed part
    species::text as species,  -- Species of the counted series
    run::text as run,  -- Run timing of the counted series
    life_stage::text as life_stage,  -- Life stage of the counted series
    reach::text as reach,  -- Survey reach
    has_records::boolean as has_records  -- Whether any count or survey fits the part's row
from both_kinds
