model(
    name steps.by_carcass_surveys,
    kind full,
    description 'Each study''s estimate of the carcasses that arrived',
    grain(population, year, reach, method)
)
;

with
    sightings as (@_with_years(carcass_surveys)),
    estimates as (
        select
            cited.*,
            'carcasses' as method,
            standard_error,
            first_arrivals as by_the_second_survey,
            fish - first_arrivals as later_arrivals,
            @_worked(amount, by_the_second_survey + later_arrivals),
            format(
                '{:,} carcasses on {} surveys, of which {:,} were tagged, and found again {:,} times; ',
                carcasses::bigint,
                surveys,
                tagged::bigint,
                resightings::bigint
            ) || coalesce(
                'no estimate, since ' || reason,
                format('the chance of being found is {:.4f}, and of lasting an interval {:.4f}', detection, persistence)
            ) as note
        from (@_citations(carcass_surveys, sightings, population, year, reach)) as cited
        join
            core.carcass_estimates as fits
            on fits.population = cited.population
            and fits.year = cited.year
            and fits.reach is not distinct from cited.reach
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    reach::text as reach,  -- Survey reach
    method::text as method,  -- The field method; NULL if the reach was not surveyed
    amount::double as amount,  -- The estimate, in the method's unit; NULL if the records give none
    standard_error::double as standard_error,  -- Its standard error, where known
    amount_formula::text as formula,  -- Its arithmetic
    note::text as note,  -- What else explain says of it
    sources::text as sources  -- The rows that it came from
from estimates
