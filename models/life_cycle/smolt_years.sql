model(
    name steps.smolt_years,
    kind full,
    description 'The smolts that went to sea in each year, beside the adults that are known to have come of them',
    grain(population, origin, smolt_year)
)
;

with
    released as (
        select population, 'natural' as origin, year as smolt_year, smolts - deaths as smolts, standard_error
        from steps.smolt_totals
        where basis = 'year'
        union all
        select population, 'hatchery', year, @_known_sum(smolts), null
        from steps.hatchery_smolts
        where year is not null
        group by population, year
    ),
    years as (
        select population, origin, smolt_year
        from released
        union
        select population, 'natural', smolt_year
        from steps.smolt_groups
        where smolt_year is not null
    ),
    returned as (
        select
            population,
            origin,
            smolt_year,
            least(round(@_known_sum(coverage), 12), 1) as coverage,
            @_known_sum(adults) as known_adults,
            @_known_sum(escapement) as known_escapement,
            nullif(
                sqrt(list_sum([@_sum_by(variance, salt_age), pow(@_sum_by(common_error, salt_age), 2)])), 0
            ) as adult_error,
            bool_or(is_borrowed) as has_borrowed_ages
        from steps.sea_returns
        group by population, origin, smolt_year
    ),
    whole_broods as (
        -- A brood table without ages serves where all smolts leave at one age.
        select
            population,
            'natural' as origin,
            brood_year + smolt_age as smolt_year,
            1 as coverage,
            recruits as known_adults
        from core.recruits
        join
            (
                select population, min(age) as smolt_age
                from core.smolts
                where smolts > 0
                group by population
                having min(age) = max(age)
            ) as ages using (population)
        where method = 'given_total' and recruits is not null
    ),
    adults as (
        select *
        from returned
        anti join whole_broods using (population, origin, smolt_year)
        union all by name
        select *
        from whole_broods
    ),
    worked as (
        select
            *,
            coverage >= @min_brood_coverage::double - 1e-12 as is_usable,
            @_worked(rate, case when is_usable and smolts > 0 then known_adults / coverage / smolts end)
        from years
        left join released using (population, origin, smolt_year)
        left join adults using (population, origin, smolt_year)
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    smolt_year::int as smolt_year,  -- Year in which they went to sea
    smolts::double as smolts,  -- Smolts, less those that died in handling; NULL if the year is not whole
    standard_error::double as smolt_error,  -- Their standard error
    known_adults::double as known_adults,  -- Adults of the sea ages that are known
    coalesce(coverage, 0)::double as coverage,  -- Usual share of those ages
    case when is_usable then known_adults / coverage end::double as adults,  -- Known adults over coverage, if that is at least min_brood_coverage
    case when is_usable then adult_error / coverage end::double as adult_error,  -- Their standard error, from the errors that are known
    case when is_usable then known_escapement / coverage end::double as escapement,  -- Those of them that spawned or were removed
    coalesce(has_borrowed_ages, false)::boolean as has_borrowed_ages,  -- Whether the ages of any return year are a mean, or another population's
    coalesce(known_adults > smolts + 1e-9 or worked.rate > 1 + 1e-9, false)::boolean as is_impossible,  -- Whether more came back than left
    case when known_adults <= smolts + 1e-9 and rate <= 1 + 1e-9 then rate end::double as rate,  -- Adults over smolts, unless that is impossible
    rate_formula::text as formula  -- Its arithmetic
from worked
