model(
    name steps.shown_shares,
    kind full,
    description 'The natural share of each year''s spawners, from the best source that shows it',
    grain(population, year)
)
;

with
    entries as (
        select
            population,
            source,
            part,
            year,
            age,
            @_known_sum(fish) as total,
            max(case when origin = 'natural' then fish end) as wild
        from steps.ledger
        where not is_repeat
        group by population, source, part, year, age
    ),
    shown as (
        select population, year, source, natural_share as share, 0 as precedence
        from steps.stated_shares
        where part is null and age is null
        union all
        select
            entries.population,
            entries.year,
            entries.source,
            @_known_sum(coalesce(wild, total * natural_share)) / nullif(@_known_sum(total), 0),
            max(precedence)
        from entries
        join steps.source_order as ranking on ranking.source = entries.source
        left join
            steps.stated_shares as own
            on own.population = entries.population
            and own.source = entries.source
            and own.year = entries.year
            and own.part is not distinct from entries.part
            and own.age is not distinct from entries.age
        group by entries.population, entries.year, entries.source
        union all
        -- A trap's share is that of the spawners only if no fish were removed by their origin.
        select sampled.population, sampled.year, 'age_samples', 1 - marked_share, 9 + is_at_trap::int
        from steps.sampled_origins as sampled
        where
            source = 'estimate'
            and part is null
            and not (
                is_at_trap
                and (population, year)
                in (select (population, year) from steps.removals where origin <> 'unknown' and fish <> 0)
            )
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    arg_min(share, precedence)::double as natural_share,  -- Natural share of the spawners
    arg_min(source, precedence)::text as source  -- The source that shows it, or age_samples
from shown
where share is not null
group by population, year
