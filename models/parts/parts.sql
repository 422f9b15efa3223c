model(
    name steps.parts,
    kind full,
    description 'Each counted series or survey reach that belongs to a part of a population',
    grain(population, part, site, species, run, life_stage, reach)
)
;

with
    reaches as (select distinct population, reach from steps.reach_estimates),
    unlisted as (
        select
            population,
            population in (select site from core.passage) as is_site,
            population in (select population from reaches) as is_surveyed
        from steps.named_populations
        where population not in (select population from raw.population_parts)
    ),
    listed as (
        select population, part, site, species, run, includes_jacks, reach
        from raw.population_parts
        -- A population with no parts listed is the site of its own name, or else all of its surveys.
        union all
        select population, 'dam', population, null, null, null, null
        from unlisted
        where is_site
        union all
        select population, 'surveys', null, null, null, null, null
        from unlisted
        where is_surveyed and not is_site
    ),
    series as (select distinct site, species, run, life_stage from core.passage),
    wanted as (
        select listed.*, coalesce(listed.species, known.species) as wanted_species, known.run as own_run
        from listed
        left join raw.populations as known on known.population = listed.population
        where listed.site is not null
    ),
    counted as (
        select wanted.population, wanted.part, wanted.site, series.species, series.run, series.life_stage
        from wanted
        left join
            series
            on series.site = wanted.site
            and coalesce(series.species = wanted.wanted_species, true)
            and case
                when wanted.run is null then coalesce(series.run = wanted.own_run, true) else series.run = wanted.run
            end
            and (series.life_stage = 'adult' or wanted.includes_jacks)
    ),
    surveyed as (
        select listed.population, listed.part, reaches.reach, reaches.population is not null as has_records
        from listed
        left join
            reaches on reaches.population = listed.population and (listed.reach is null or reaches.reach = listed.reach)
        where listed.site is null
        -- A reach that a part names is not also among the rest.
        qualify listed.reach is not null or count(listed.reach) over (partition by listed.population, reaches.reach) = 0
    ),
    both_kinds as (
        select population, part, site, species, run, life_stage, null as reach, life_stage is not null as has_records
        from counted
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
