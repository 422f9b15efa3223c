model(
    name steps.by_mark_recapture,
    kind full,
    description 'Each study''s pooled estimate and, if it is chosen, its stratified one',
    grain(population, year, reach, method)
)
;

with
    studies as (
        select
            population,
            year,
            reach,
            'mark_recapture' as method,
            fish as amount,
            standard_error,
            formula as amount_formula,
            'its strata '
            || case when is_poolable then 'pass a test' when not is_poolable then 'fail the tests' end
            || ' for pooling' as note
        from core.mark_recapture
        union all
        select
            population,
            year,
            reach,
            'darroch',
            fish,
            standard_error,
            replace(replace(terms, ',', ''), ' x ', ' * '),
            'each stratum''s marks by its fish per mark, for releases '
            || release_strata
            || ' and recoveries '
            || recovery_strata
        from core.stratified_estimates
        where @mark_recapture_method = 'darroch'
    ),
    estimates as (
        select studies.*, sources
        from studies
        join
            (@_citations(mark_recapture, raw.mark_recapture, population, year, reach)) as cited
            on cited.population = studies.population
            and cited.year = studies.year
            and cited.reach is not distinct from studies.reach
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
