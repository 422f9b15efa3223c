model(
    name steps.repeat_shares,
    kind full,
    description 'The share of each age that had spawned before. A year that does not say has the mean of those that do',
    grain(population, origin, as_of, year, age)
)
;

with
    samples as (
        select samples.* replace (ages_of as origin)
        from steps.samples as samples
        where is_repeat_spawner is not null and fish > 0 and age is not null
    ),
    weighed as (
        select
            population,
            origin,
            year,
            age,
            sum(repeats * weight order by repeats, weight)
            / nullif(sum(told * weight order by told, weight), 0) as share
        from steps.age_cells
        where repeats is not null
        group by population, origin, year, age
    ),
    pieces as (
        -- A part's ages take the place of its row for all ages, if they have the shares.
        select given.population, given.year, given.age, repeat_share, other_sources, split.natural_spawners as fish
        from steps.estimates as given
        join
            steps.origins as split
            on split.population = given.population
            and split.year = given.year
            and split.part = given.part
            and split.age is not distinct from given.age
        where split.source = 'estimate_parts' and split.natural_spawners is distinct from 0
        qualify
            is_repeat = bool_or(is_repeat and repeat_share is not null) over (
                partition by given.population, given.part, given.year
            )
    ),
    parts as (
        -- Parts give the share only if each has one. It is by age only if all of them are.
        select * replace (case when bool_and(age is not null) over (partition by population, year) then age end as age)
        from pieces
    ),
    offers as (
        select
            population,
            'natural' as origin,
            year,
            age,
            @_mean_of_classes(coalesce(repeat_share, 0), proportion) as share,
            @_all_sources(@_cite(age_composition)) as sources,
            1 as precedence
        from (@_closed_years(raw.age_composition)) as composition
        group by population, year, age
        having count(repeat_share) > 0
        union all
        select population, 'natural', year, age, repeat_share, other_sources, 2
        from steps.estimates
        where part is null and repeat_share is not null
        union all
        select
            population,
            'natural',
            year,
            age,
            @_known_sum(fish * repeat_share) / @_known_sum(fish),
            @_all_sources(other_sources),
            3
        from parts
        group by population, year, age
        having count(fish * repeat_share) = count(*)
        union all
        select population, origin, year, age, share, sources, 4
        from weighed
        join
            (@_citations(age_samples, samples, population, origin, year, age)) as cited using (
                population, origin, year, age
            )
        where share is not null
    ),
    stated as (
        -- A share for the year is that of every age.
        select ages.population, ages.origin, as_of, ages.year, ages.age, proportion, share, sources
        from steps.year_ages as ages
        semi join offers using (population, origin)
        left join
            offers as own
            on own.population = ages.population
            and own.origin = ages.origin
            and own.year = ages.year
            and coalesce(own.age = ages.age, true)
        qualify
            row_number() over (
                partition by ages.population, ages.origin, as_of, ages.year, ages.age
                order by precedence, own.age nulls last
            )
            = 1
    ),
    means as (
        select
            population,
            origin,
            as_of,
            age,
            sum(proportion * share order by year) / nullif(sum(proportion order by year), 0) as mean
        from stated
        where share is not null
        group by population, origin, as_of, age
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    as_of::int as as_of,  -- Last year whose data are used: a hindcast's origin, or for today's rows a year later than any
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age
    coalesce(share, mean)::double as repeat_share,  -- Share of the fish of this age that had spawned before; NULL if no year says
    (share is null and proportion > 0)::boolean as is_filled,  -- Whether the year has such fish, and does not say
    sources::text as sources  -- The rows that it came from
from stated
left join means using (population, origin, as_of, age)
