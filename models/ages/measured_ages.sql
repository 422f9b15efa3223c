model(
    name steps.measured_ages,
    kind full,
    description 'The ages of each year that has any, from its best source',
    grain(population, origin, year, age)
)
;

with
    given as (
        select population, year, sum(proportion::decimal(18, 15)) as total
        from staging.age_proportions
        group by population, year
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age
    proportion::double as proportion,  -- Share of the year's escapement of this origin
    sample_size::double as sample_size,  -- Fish aged that year, where known
    case when offer = 'run' then 'spawners' else offer end::text as method,  -- estimate, spawners, field_records, brood_table or removals
    case offer when 'estimate' then total when 'field_records' then 1 end::double as given_total  -- What the year's proportions summed to before they were rescaled to 1
from steps.age_offers
left join given using (population, year)
where outranked_by is null
