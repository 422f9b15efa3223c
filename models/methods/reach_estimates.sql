model(
    name steps.reach_estimates,
    kind full,
    description 'What each field method of schema/field_methods.py makes of each reach in each year',
    grain(population, year, reach, method)
)
;

with
    ranked as (
        select *
        from (@_field_estimates()) as estimates
        left join
            (
                select *, min(place) over (partition by unit) as precedence from (@_field_methods()) as declared
            ) as methods using (method)
        anti join steps.open_years using (population, year)
    )
-- Methods that share a unit add up over reaches, and each reach takes the first that gives an estimate.
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    reach::text as reach,  -- Survey reach
    method::text as method,  -- The field method; NULL for a reach that is listed but was not surveyed
    precedence::int as precedence,  -- Where a part has several units in a year, the lowest that gives an estimate is used
    unit::text as unit,  -- What amount is in: fish (before removals and deaths, as at a dam), carcasses, fish_days, redds or peak_count
    amount::double as amount,  -- The estimate; NULL if the records give none
    standard_error::double as standard_error,  -- Its standard error, where known
    end_counts::double as end_counts,  -- Live fish on the first visit and the last, where the area lacks its tails
    length_km::double as length_km,  -- Length surveyed
    formula::text as formula,  -- The arithmetic of amount, where it has any
    note::text as note,  -- What else explain says of it
    warning::text as warning,  -- What its method doubts in it, with {years} for its year
    sources::text as sources  -- The rows that it came from
from ranked
qualify row_number() over (partition by population, year, reach, unit order by amount is null, place, sources) = 1
