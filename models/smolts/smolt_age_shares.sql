model(
    name steps.smolt_age_shares,
    kind full,
    description 'The ages of each year''s smolts by smolt_ages. A year that was not sampled has the mean of those that were',
    grain(population, year, age)
)
;

with
    fish as (
        select
            *,
            -- A steelhead is spawned in spring, so its first winter is a year after its brood year began.
            coalesce(age, fresh_age + (species is distinct from 'steelhead')::int) as known_age,
            case when count(count) over (partition by source_file, source_sheet) = 0 then 1 else count end as fish
        from raw.smolt_ages
        left join (select population, species from raw.populations) as known using (population)
    ),
    aged as (select * from fish where known_age is not null and fish > 0),
    cells as (
        select population, year, known_age as age, @_known_sum(fish) as fish
        from aged
        group by population, year, known_age
    ),
    samples as (select population, year, @_known_sum(fish) as sample_size from cells group by population, year),
    sampled as (
        select population, year, age, coalesce(fish, 0) / sample_size as share, sample_size, sources
        from samples
        join (select distinct population, age from cells) as ages using (population)
        left join cells using (population, year, age)
        join (@_citations(smolt_ages, aged, population, year)) as cited using (population, year)
    ),
    means as (select population, age, avg(share order by year) as share from sampled group by population, age),
    every_year as (
        select *
        from sampled
        union all by name
        select *
        from (select distinct population, year from steps.smolt_groups where year is not null) as years
        join means using (population)
        anti join samples using (population, year)
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Year of outmigration
    age::int as age,  -- Years from the brood year to outmigration
    share::double as share,  -- Share of the year's smolts
    sample_size::double as sample_size,  -- Smolts aged that year; NULL if it has the mean
    sources::text as sources  -- The rows that it came from
from every_year
