model(
    name steps.run_ages,
    kind full,
    description 'The share of each age in each year''s natural-origin run',
    grain(population, as_of, year, age)
)
;

with
    shares as (
        select population, as_of, year, age, ages.proportion, cells.run_size / nullif(runs.run_size, 0) as share
        from steps.year_ages as ages
        left join steps.age_runs as cells using (population, origin, as_of, year, age)
        left join steps.year_runs as runs using (population, as_of, year)
        where origin = 'natural'
    )
select
    population::text as population,  -- Name of the population
    as_of::int as as_of,  -- Last year whose data are used: a hindcast's origin, or for today's rows a year later than any
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age
    case when abs(share - proportion) > 1e-8 then share else proportion end::double as run_proportion  -- Share of the run or, where that is unknown, of the escapement
from shares
