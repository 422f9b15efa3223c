model(
    name steps.predator_rates,
    kind full,
    description 'Each predator''s rate in every year: as given, interpolated between given years, or held level beyond them',
    grain(population, as_of, year, predator),
    audits(rates_are_fractions(rate := rate))
)
;

with
    given as (
        select
            population,
            year,
            predator,
            coalesce(rate, kills / (kills + survivors)) as given_rate,
            rate is null as is_counted
        from raw.predation
    ),
    predators as (
        select distinct population, as_of, predator
        from given
        join steps.vintages using (population)
        where given_rate is not null and year <= as_of
    ),
    every_year as (
        select
            years.population,
            predators.as_of,
            years.year,
            predators.predator,
            given.given_rate,
            given.is_counted,
            case when given.given_rate is not null then years.year end as given_year
        from steps.spans as years
        join predators on predators.population = years.population and years.year <= as_of
        left join
            given
            on given.population = years.population
            and given.year = years.year
            and given.predator is not distinct from predators.predator
    ),
    neighbours as (
        select
            *,
            max(given_year) over up_to as year_before,
            arg_max(given_rate, given_year) over up_to as rate_before,
            min(given_year) over onward as year_after,
            arg_min(given_rate, given_year) over onward as rate_after
        from every_year
        window
            up_to as (partition by population, as_of, predator order by year),
            onward as (partition by population, as_of, predator order by year desc)
    )
select
    population::text as population,  -- Name of the population
    as_of::int as as_of,  -- Last year whose data are used: 9999 for all, or a hindcast's origin
    year::int as year,  -- Return year: the year of spawning
    predator::text as predator,  -- Name of the predator
    coalesce(
        given_rate,
        rate_before + (rate_after - rate_before) * (year - year_before) / (year_after - year_before),
        rate_before,
        rate_after
    )::double as rate,  -- Share of the fish that the predator took
    case
        when given_rate is not null
        then 'given'
        when year_before + year_after is not null
        then 'interpolated'
        else 'nearest'
    end::text as method,  -- given, interpolated, or nearest: that of the nearest given year
    (given_rate is not null and is_counted)::boolean as is_from_counts  -- Whether the rate was worked out from that year's kills and survivors
from neighbours
