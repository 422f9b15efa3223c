model(
    name staging.age_proportions,
    kind full,
    description 'The age proportions that were given, with one row per age and not yet rescaled',
    grain(population, year, age)
)
;

with
    composition as (@_closed_years(raw.age_composition)),
    wide as (
        select
            population,
            year,
            unnest([1, 2, 3, 4, 5, 6, 7, 8, 9]) as age,
            unnest([age_1, age_2, age_3, age_4, age_5, age_6, age_7, age_8, age_9]) as proportion,
            sample_size,
            @_cite(age_composition) as sources
        from composition
    ),
    both_forms as (
        select population, year, age, proportion, sample_size, sources
        from wide
        union all
        select population, year, age, proportion, sample_size, @_cite(age_composition)
        from composition
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age
    (@_known_sum(proportion))::double as proportion,  -- Share of the year's returns, as given
    max(sample_size)::double as sample_size,  -- Fish aged that year
    @_all_sources(sources)::text as sources  -- The rows that it came from
from both_forms
where proportion is not null
group by population, year, age
