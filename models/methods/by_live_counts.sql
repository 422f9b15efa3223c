model(
    name steps.by_live_counts,
    kind full,
    description 'The area under each reach''s live counts',
    grain(population, year, reach, method)
)
;

with
    visits as (@_with_years(live_counts)),
    estimates as (
        select
            cited.*,
            method,
            fish_days as amount,
            standard_error,
            length_km,
            'through ' || areas.visits || ' live counts' as note,
            case when method = 'trapezoid' then first_count + last_count end as end_counts
        from (@_citations(live_counts, visits, population, year, reach)) as cited
        left join
            core.fish_days as areas
            on areas.population = cited.population
            and areas.year = cited.year
            and areas.reach is not distinct from cited.reach
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    reach::text as reach,  -- Survey reach
    method::text as method,  -- The field method; NULL if the reach was not surveyed
    amount::double as amount,  -- The estimate, in the method's unit; NULL if the records give none
    standard_error::double as standard_error,  -- Its standard error, where known
    length_km::double as length_km,  -- Length surveyed
    end_counts::double as end_counts,  -- Live fish on the first visit and the last, where the area lacks its tails
    note::text as note,  -- What else explain says of it
    sources::text as sources  -- The rows that it came from
from estimates
