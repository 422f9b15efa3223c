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
            rate is null as is_counted,
            @_cite(predation) as sources,
            @_worked(given_rate, case when rate is null then kills / (kills + survivors) else rate end)
        from raw.predation
    ),
    predators as (
        select distinct population, as_of, predator
        from given
        join steps.vintages using (population)
        where origin = 'natural' and given_rate is not null and year <= as_of
    ),
    every_year as (
        select
            years.population,
            predators.as_of,
            years.year,
            predators.predator,
            given.given_rate,
            given.is_counted,
            given.given_rate_formula,
            given.sources,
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
            arg_min(given_rate, given_year) over onward as rate_after,
            arg_max(sources, given_year) over up_to as sources_before,
            arg_min(sources, given_year) over onward as sources_after
        from every_year
        window
            up_to as (partition by population, as_of, predator order by year),
            onward as (partition by population, as_of, predator order by year desc)
    ),
    worked as (
        select
            *,
            year - year_before as years_since,
            year_after - year_before as years_between,
            @_worked(
                rate,
                case
                    when given_rate is not null
                    then given_rate
                    when year_before + year_after is not null
                    then rate_before + (rate_after - rate_before) * years_since / years_between
                    else coalesce(rate_before, rate_after)
                end
            )
        from neighbours
    )
select
    population::text as population,  -- Name of the population
    as_of::int as as_of,  -- Last year whose data are used: a hindcast's origin, or for today's rows a year later than any
    year::int as year,  -- Return year: the year of spawning
    predator::text as predator,  -- Name of the predator
    rate::double as rate,  -- Share of the fish that the predator took
    case
        when given_rate is not null
        then 'given'
        when year_before + year_after is not null
        then 'interpolated'
        else 'nearest'
    end::text as method,  -- given, interpolated, or nearest: that of the nearest given year
    (given_rate is not null and is_counted)::boolean as is_from_counts,  -- Whether the rate was worked out from that year's kills and survivors
    case when given_rate is null then rate_formula else given_rate_formula end::text as formula,  -- The arithmetic of rate
    @_both_sources(sources_before, nullif(sources_after, sources_before))::text as sources  -- The rows that it came from
from worked
