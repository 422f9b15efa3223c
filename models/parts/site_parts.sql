model(
    name steps.site_parts,
    kind full,
    description 'Each counted series that belongs to a part of a population',
    grain(population, part, site, species, run, life_stage)
)
;

with
    series as (select distinct site, species, run, life_stage from steps.counts),
    listed as (
        select population, part, site, species, run, includes_jacks
        from raw.population_parts
        where site is not null
        -- A population with no parts listed is the site of its own name.
        union all
        select population, 'dam', population, null, null, null
        from steps.named_populations
        where
            population not in (select population from raw.population_parts) and population in (select site from series)
    ),
    wanted as (
        select listed.*, coalesce(listed.species, known.species) as wanted_species, known.run as own_run
        from listed
        left join raw.populations as known on known.population = listed.population
    )
select
    wanted.population::text as population,  -- Name of the population
    wanted.part::text as part,  -- Name of the part
    wanted.site::text as site,  -- Dam, ladder or weir
    series.species::text as species,  -- Species of the counted series
    series.run::text as run,  -- Run timing of the counted series
    series.life_stage::text as life_stage  -- Life stage of the counted series; NULL if no count fits the part's row
from wanted
left join
    series
    on series.site = wanted.site
    and coalesce(series.species = wanted.wanted_species, true)
    and case when wanted.run is null then coalesce(series.run = wanted.own_run, true) else series.run = wanted.run end
    and (series.life_stage = 'adult' or wanted.includes_jacks)
