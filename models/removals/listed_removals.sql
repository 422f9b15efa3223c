model(
    name steps.listed_removals,
    kind full,
    description 'The rows of removals, and the same from each other table that can give any',
    grain(population, year, home, part, origin, disposition, age, life_stage, to_population, to_part, is_below)
)
;

with
    log as (@_with_years(removals)),
    estimated as (
        -- A row for the whole wins over its pieces: first over a part's ages, and then over the parts.
        select *
        from
            (
                select *
                from steps.estimates
                where broodstock_removed is not null
                qualify (age is null) = bool_or(age is null) over (partition by population, year, part)
            ) as of_parts
        qualify (part is null) = bool_or(part is null) over (partition by population, year)
    ),
    factors as (
        -- A row that names no part is one lot of fish, however many parts there are.
        select
            given.population,
            given.part,
            years.year,
            given.year is null as is_for_every_year,
            @_cite(expansion_factors) as sources,
            unnest([broodstock_removed, hatchery_removals, removals, harvest_above]) as fish,
            unnest(['natural', 'hatchery', 'unknown', 'unknown']) as origin,
            unnest(['broodstock', 'surplus', 'unspecified', 'harvest_above']) as disposition
        from raw.expansion_factors as given
        join
            (select distinct population, year from steps.part_factors) as years
            on years.population = given.population
            and coalesce(given.year = years.year, true)
    ),
    most_specific as (
        select *
        from factors
        where fish is not null
        qualify
            row_number() over (partition by population, part, year, disposition order by is_for_every_year) = 1
            and (part is not null) = bool_or(part is not null) over (partition by population, year, disposition)
    ),
    every_home as (
        select
            population,
            year,
            'removals' as home,
            part,
            coalesce(origin, 'unknown') as origin,
            disposition,
            age,
            life_stage,
            coalesce(to_population, case when disposition = 'outplant' then population end) as to_population,
            to_part,
            coalesce(place = 'below', false) as is_below,
            count as fish,
            @_cite(removals) as sources
        from log
        union all by name
        select population, year, 'expansion_factors' as home, part, origin, disposition, fish, sources
        from most_specific
        union all by name
        select
            population,
            year,
            'spawner_estimates' as home,
            'natural' as origin,
            'broodstock' as disposition,
            age,
            broodstock_removed as fish,
            other_sources as sources
        from estimated
        union all by name
        select
            population,
            year,
            'broodstock' as home,
            'broodstock' as disposition,
            @_cite(broodstock) as sources,
            unnest(['natural', 'hatchery']) as origin,
            unnest([natural_broodstock, hatchery_broodstock]) as fish
        from raw.broodstock
        union all by name
        select population, year, 'catches' as home, part, origin, 'catch' as disposition, age, deaths as fish, sources
        from steps.population_catches
        where is_above
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    home::text as home,  -- The input table: removals, expansion_factors, spawner_estimates, broodstock, or catches above the count
    part::text as part,  -- The part that they were taken from, where given
    origin::text as origin,  -- natural, hatchery or unknown
    disposition::text as disposition,  -- As in removals; catch; or, for those columns of expansion_factors, unspecified or harvest_above
    age::int as age,  -- Total age, where given
    coalesce(life_stage, 'adult')::text as life_stage,  -- adult or jack
    to_population::text as to_population,  -- For outplants, the population in which they were released
    to_part::text as to_part,  -- Its part, where given
    coalesce(is_below, false)::boolean as is_below,  -- Whether they were taken before they could be counted
    @_known_sum(fish)::double as fish,  -- Fish taken; NULL if a row is blank
    @_all_sources(sources)::text as sources  -- The rows that it came from
from every_home
where fish is not null or home <> 'broodstock'
group by
    population,
    year,
    home,
    part,
    origin,
    disposition,
    age,
    coalesce(life_stage, 'adult'),
    to_population,
    to_part,
    coalesce(is_below, false)
