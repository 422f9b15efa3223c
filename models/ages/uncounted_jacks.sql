model(
    name steps.uncounted_jacks,
    kind full,
    description 'Populations whose sites count jacks apart, and whose parts leave them out',
    grain(population)
)
;

with
    jacks as (
        select distinct site, species, run from core.passage where life_stage = 'jack' and fish_counted is not null
    )
select parts.population::text as population  -- Name of the population
from steps.parts as parts
join
    jacks
    on jacks.site = parts.site
    and jacks.species is not distinct from parts.species
    and jacks.run is not distinct from parts.run
group by parts.population
having not bool_or(parts.life_stage = 'jack')
