model(
    name steps.age_limits,
    kind full,
    description 'Which ages are in the run, for each source of spawners. Every table that gives an age is held to this',
    grain(population, source)
)
;

with
    jack_series as (
        select distinct site, species, run from core.passage where life_stage = 'jack' and fish_counted is not null
    ),
    counted as (
        select parts.population, 'field_records' as source, bool_or(parts.life_stage = 'jack') as counts_jacks
        from steps.parts as parts
        join
            jack_series as jacks
            on jacks.site = parts.site
            and jacks.species is not distinct from parts.species
            and jacks.run is not distinct from parts.run
        group by parts.population
    ),
    limits as (
        select
            population,
            source,
            counts_jacks,
            oldest_age,
            coalesce(not counts_jacks, false) as are_jacks_uncounted,
            greatest(youngest_age, case when are_jacks_uncounted then 3 else 0 end) as youngest,
            -- The oldest that a jack can be. A Chinook or sockeye of three is one if it spent a year in fresh water.
            case
                when species = 'sockeye' or (species = 'Chinook' and run is distinct from 'fall') then 3 else 2
            end as jack_age
        from steps.named_populations as named
        cross join steps.source_order
        left join raw.populations using (population)
        left join counted using (population, source)
    )
select
    population::text as population,  -- Name of the population
    source::text as source,  -- As in steps.source_order
    youngest::int as youngest_age,  -- Younger fish are left out: by youngest_age in populations, or as jacks that the counts leave out
    coalesce(oldest_age, 99)::int as oldest_age,  -- Older fish are left out too
    are_jacks_uncounted::boolean as are_jacks_uncounted,  -- Whether the sites count jacks apart, and no part takes them. Then no sampled jack is in the run
    coalesce(counts_jacks, youngest <= jack_age)::boolean as has_jacks  -- Whether fish that are listed as jacks, with no age, are in the run
from limits
