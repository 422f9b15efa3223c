model(
    name steps.adult_years,
    kind full,
    description 'Years whose spawners are counted without jacks. Their ages must leave jacks out too',
    grain(population, year)
)
;

select
    population::text as population,  -- Name of the population
    year::int as year  -- Return year: the year of spawning
from steps.sources
semi join steps.uncounted_jacks using (population)
where precedence = 1 and source = 'field_records'
