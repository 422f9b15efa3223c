model(
    name staging.natural_catches,
    kind full,
    description 'The natural_catch of spawner_estimates, from the files that have one',
    grain(population, part, year, fishery, age)
)
;

with
    files as (
        select *
        from (@_closed_years(raw.spawner_estimates)) as estimates
        qualify count(natural_catch) over (partition by source_file, source_sheet) > 0
    ),
    classes as (
        select
            population,
            part,
            year,
            fishery,
            age,
            max(natural_catch) as fish,
            @_all_sources(@_cite(spawner_estimates)) as sources
        from files
        group by population, part, year, fishery, age, fresh_age, salt_age
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part; NULL for the whole population
    year::int as year,  -- Return year: the year of spawning
    fishery::text as fishery,  -- Name of the fishery, where given
    age::int as age,  -- Total age; NULL for all ages
    (@_known_sum(fish))::double as fish,  -- Natural-origin fish caught; NULL for a blank
    @_all_sources(sources)::text as sources  -- The rows that it came from
from classes
group by population, part, year, fishery, age
