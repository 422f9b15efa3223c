model(
    name steps.part_reaches,
    kind full,
    description 'The estimates of each surveyed part''s reaches, and which kind of survey its year takes',
    grain(population, part, year, reach, method)
)
;

with
    reaches as (
        select
            parts.part,
            reaches.*,
            -- An area that stops at the first and last visit gets tails of half a stream life.
            @_worked(whole, case when end_counts is null then amount else amount + end_counts * stream_life / 2 end),
            unit = 'fish_days' and stream_life is null as lacks_factor
        from steps.parts as parts
        join
            steps.reach_estimates as reaches
            on parts.site is null
            and reaches.population = parts.population
            and reaches.reach is not distinct from parts.reach
        join
            steps.part_factors as factors
            on factors.population = parts.population
            and factors.part = parts.part
            and factors.year = reaches.year
        where method is not null
    ),
    kinds as (
        select
            population,
            part,
            year,
            precedence,
            @_known_sum(whole) as total,
            count(*) as reach_count,
            row_number() over (
                partition by population, part, year order by total is null or bool_or(lacks_factor), precedence
            )
            = 1 as is_used
        from reaches
        group by population, part, year, precedence
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part
    year::int as year,  -- Return year: the year of spawning
    reach::text as reach,  -- Survey reach
    method::text as method,  -- The field method
    unit::text as unit,  -- What amount is in
    whole::double as amount,  -- The estimate, with any tails; NULL if the records give none
    standard_error::double as standard_error,  -- Its standard error, where known
    length_km::double as length_km,  -- Length surveyed
    case when total = 0 then 1 / reach_count else whole / total end::double as share,  -- The reach's share of the part's amount in that unit
    is_used::boolean as is_used,  -- Whether this is the first kind of survey that gives the part an estimate
    case when end_counts is null then formula else replace(whole_formula, 'amount', unit) end::text as formula,  -- The arithmetic of amount, where it has any
    note::text as note,  -- What else explain says of it
    sources::text as sources  -- The rows that it came from
from reaches
join kinds using (population, part, year, precedence)
