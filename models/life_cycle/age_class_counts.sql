model(
    name steps.age_class_counts,
    kind full,
    description 'What the inputs show of the winters at sea of each year and total age, from the best source. A year goes by total age, or by winters at sea alone',
    grain(population, origin, year, age, salt_age)
)
;

with
    offers as (
        select
            population,
            ages_of as origin,
            year,
            age,
            salt_age,
            fish::double as returns,
            returns as spawners,
            3 as precedence,
            @_cite(age_samples) as sources
        from steps.samples
        join steps.year_limits as limits using (population, year)
        left join (select population, species from raw.populations) as known using (population)
        where
            is_repeat_spawner is not true
            and @_is_sample_in_run(limits)
            and (age is not null or has_jacks or salt_age > coalesce(species in ('Chinook', 'sockeye'), false)::int)
        union all by name
        select *
        from staging.age_classes
        union all by name
        select
            population,
            'natural' as origin,
            year,
            age,
            coalesce(stated_salt_age, age - fresh_age - years_besides_winters) as salt_age,
            recruits as returns,
            4 as precedence
        from steps.brood_ages
        join steps.river_winters using (population)
        left join
            (
                select population, brood_year, age, fresh_age, max(salt_age) as stated_salt_age
                from staging.brood_cells
                group by population, brood_year, age, fresh_age
            ) as stated using (population, brood_year, age, fresh_age)
    ),
    sources_of_years as (
        select
            population,
            origin,
            year,
            precedence,
            2 * @_known_sum(case when age is null then returns else 0 end) > @_known_sum(returns) as is_unaged
        from offers
        where salt_age >= 0 and returns > 0
        group by population, origin, year, precedence
    ),
    years as (
        -- A brood table's recruits are by total age, whatever else there is.
        select
            population,
            origin,
            year,
            arg_min(is_unaged, precedence) and max(precedence) < 4 as is_unaged,
            min(precedence) as best
        from sources_of_years
        group by population, origin, year
    ),
    cells as (
        select
            population,
            origin,
            year,
            case when not is_unaged then age end as total_age,
            salt_age,
            precedence,
            @_known_sum(returns) as returns,
            @_known_sum(spawners) as spawners,
            @_all_sources(sources) as sources
        from offers
        join years using (population, origin, year)
        where
            salt_age >= 0
            and greatest(returns, spawners) > 0
            and case when is_unaged then precedence = best else age is not null end
        group by population, origin, year, total_age, salt_age, precedence
        qualify precedence = min(precedence) over (partition by population, origin, year, total_age)
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    total_age::int as age,  -- Total age; NULL in a year that goes by winters at sea alone
    salt_age::int as salt_age,  -- Winters at sea
    returns::double as returns,  -- First-time fish, or their share, in the source's own unit
    spawners::double as spawners,  -- The same for spawners, where the source has them
    (precedence = 3)::boolean as is_sample,  -- Whether they are sampled fish
    sources::text as sources  -- The rows that it came from
from cells
