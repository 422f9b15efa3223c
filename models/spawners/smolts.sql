model(
    name core.smolts,
    kind full,
    description 'Smolts by year of outmigration and by brood, beside the spawners that produced them',
    grain(population, year, brood_year)
)
;

with
    aged as (
        select
            smolts.*,
            coalesce(
                age, year - brood_year, known.smolt_age, case when known.species in ('pink', 'chum') then 1 end
            ) as known_age
        from raw.smolts as smolts
        left join raw.populations as known on known.population = smolts.population
    )
select
    aged.population::text as population,  -- Name of the population
    coalesce(aged.year, brood_year + known_age)::int as year,  -- Year of outmigration; NULL if only the brood year is known
    coalesce(brood_year, aged.year - known_age)::int as brood_year,  -- Year in which the parents spawned; NULL if only the year of outmigration is known
    known_age::int as age,  -- Years from the brood year to outmigration, where known
    smolts::double as smolts,  -- Natural-origin smolts
    aged.standard_error::double as standard_error,  -- Their standard error, where given
    parents.total_spawners::double as total_spawners,  -- Spawners of both origins in the brood year
    (smolts / nullif(parents.total_spawners, 0))::double as smolts_per_spawner  -- Smolts of this age over those spawners
from aged
left join
    core.spawners as parents
    on parents.population = aged.population
    and parents.year = coalesce(brood_year, aged.year - known_age)
where smolts is not null
order by population, year, brood_year
