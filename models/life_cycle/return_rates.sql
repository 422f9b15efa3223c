model(
    name core.return_rates,
    kind full,
    description 'Smolt-to-adult return rates, by the year of going to sea. A fish counts on its first return only',
    grain(population, origin, smolt_year)
)
;

with
    jacks as (
        select population, origin, smolt_year, bool_and(has_jacks) as includes_jacks
        from steps.sea_returns
        join steps.year_limits using (population, year)
        group by population, origin, smolt_year
    ),
    rates as (
        select
            *,
            -- Smolts and adults were measured apart, so their relative errors add in squares.
            case
                when not is_impossible
                then sqrt(list_sum([pow(rate * smolt_error / smolts, 2), pow(adult_error / nullif(smolts, 0), 2)]))
            end as error
        from steps.smolt_years
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    smolt_year::int as smolt_year,  -- Year in which they went to sea
    smolts::double as smolts,  -- Smolts, less those that died in handling, or a hatchery's releases; NULL if the year's are not all known
    adults::double as adults,  -- First-time adults before harvest and predation: the known ones over coverage. NULL if that is under min_brood_coverage
    rate::double as rate,  -- Adults over smolts, which is their survival at sea
    (rate is not null and coverage = 1)::boolean as is_complete,  -- Whether there is a rate, and every sea age has come back and is known
    error::double as standard_error,  -- Standard error of rate, from those of smolts and adults that are known
    (@_bound(rate, error, -1))::double as lower,  -- Lower bound of the 95% interval of rate
    case when @_bound(rate, error, 1) > 1 then 1 else @_bound(rate, error, 1) end::double as upper,  -- Upper bound of that interval
    smolt_error::double as smolts_standard_error,  -- Standard error of smolts, where it is known
    adult_error::double as adults_standard_error,  -- Standard error of adults, from the errors that are known
    coverage::double as coverage,  -- Usual share of the sea ages whose adults are known
    case when rate is not null then escapement / smolts end::double as rate_to_escapement,  -- The same rate for the adults that spawned or were removed, after harvest and predation
    includes_jacks::boolean as includes_jacks,  -- Whether jacks are among the adults; NULL where a brood table gives them
    has_borrowed_ages::boolean as has_borrowed_ages  -- Whether the ages of any return year are a mean, or another population's
from rates
left join jacks using (population, origin, smolt_year)
order by population, origin desc, smolt_year
