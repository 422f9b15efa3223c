model(
    name steps.natural_catches,
    kind full,
    description 'The terms that add up to each year''s natural_catch in spawner_estimates',
    grain(population, year, part, fishery, age)
)
;

with
    stated as (
        -- A figure for the whole wins over its pieces: first over all parts and fisheries, then over the ages of each.
        select caught.*
        from staging.natural_catches as caught
        left join steps.year_limits as limits using (population, year)
        where @_is_in_run(age, limits)
        qualify
            count(fish) over (partition by population, part, fishery, age is null) > 0
            and case
                when bool_or(fish is not null and coalesce(part, fishery, age::text) is null) over same_year
                then coalesce(part, fishery, age::text) is null
                when bool_or(fish is not null and coalesce(part, fishery) is null) over same_year
                then coalesce(part, fishery) is null and age is not null
                when bool_or(fish is not null and age is null) over same_term
                then age is null
                when bool_or(fish is not null) over same_term
                then age is not null
                else coalesce(part, fishery) is not null or count(fish) over same_year = 0
            end
        window same_year as (partition by population, year), same_term as (partition by population, year, part, fishery)
    ),
    given as (
        -- So does a fishery's figure for all parts, and then a part's for all fisheries.
        select *
        from stated
        qualify
            not (
                part is not null
                and fishery is not null
                and (
                    bool_or(fish is not null and part is null) over (partition by population, year, fishery)
                    or bool_or(fish is not null and fishery is null) over (partition by population, year, part)
                )
            )
    ),
    fished_parts as (
        -- A part that has spawners is there in every year, so without a row its catch is unknown. A fishery may have
        -- been closed.
        select distinct population, part
        from given
        semi join steps.ledger using (population, part)
        where fish is not null
    ),
    absent as (
        select population, part, year
        from fished_parts
        join (select distinct population, year from given where part is not null) as years using (population)
        anti join given using (population, part, year)
    ),
    terms as (
        select *
        from given
        union all by name
        select *
        from absent
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    part::text as part,  -- Name of the part; NULL for the whole population
    fishery::text as fishery,  -- Name of the fishery, where given
    age::int as age,  -- Total age; NULL for all ages
    fish::double as fish,  -- Natural-origin fish caught; NULL if unknown
    sources::text as sources  -- The rows that it came from
from terms
