model(
    name steps.catches_above,
    kind full,
    description 'The fish that each rate above the count killed. From here on they are counted catches',
    grain(population, origin, year, fishery)
)
;

with
    rates as (select * from steps.given_rates where is_above and age is null),
    left_alive as (
        -- Field records show the fish of the parts that the fishery is in. An estimate is of the whole population.
        select
            rates.population,
            rates.origin,
            rates.year,
            fishery,
            @_known_sum(
                (split.total_spawners + prespawn_deaths) * case
                    when split.total_spawners + prespawn_deaths = 0
                    then 0
                    when rates.origin = 'natural'
                    then split.natural_share
                    else 1 - split.natural_share
                end
            ) as fish
        from rates
        join
            (select * from steps.origins where source = 'field_records') as split
            on split.population = rates.population
            and split.year = rates.year
            and coalesce(rates.part = split.part, true)
        join
            (
                select population, part, year, prespawn_deaths, is_before_losses
                from steps.part_fish
                join steps.part_counts using (population, part, year)
            ) as fish
            on fish.population = split.population
            and fish.part = split.part
            and fish.year = split.year
        where
            (rates.part is not null or is_before_losses)
            and (rates.population, rates.year)
            in (select (population, year) from core.spawners where method = 'field_records' and not is_filled)
        group by rates.population, rates.origin, rates.year, fishery
    ),
    killed as (
        select
            population,
            origin,
            year,
            fishery,
            rate,
            standard_error,
            adjustments,
            rates.sources,
            coalesce(left_alive.fish, spawners + prespawn_deaths) as survivors,
            product(1 - rate) over (
                partition by population, origin, year order by position desc, fishery desc
            ) as past_this_and_later,
            @_worked(deaths, survivors / past_this_and_later * rate)
        from rates
        join steps.escapements using (population, origin, year)
        left join left_alive using (population, origin, year, fishery)
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    fishery::text as fishery,  -- Name of the fishery
    deaths::double as deaths,  -- Fish killed; NULL if unknown
    (survivors / past_this_and_later * standard_error / (1 - rate))::double as standard_error,  -- Their standard error, from that of the rate
    deaths_formula::text as formula,  -- The arithmetic of deaths
    adjustments::text as adjustments,  -- As in steps.given_rates
    sources::text as sources  -- The rows that it came from
from killed
