model(
    name staging.age_classes,
    kind full,
    description 'The rows and columns of age_composition and spawner_estimates that tell winters at sea apart',
    grain(population, origin, year, age, salt_age, precedence)
)
;

with
    composition as (@_closed_years(raw.age_composition)),
    across as (select *, unnest(classes_across::json::double[][]) as class from composition),
    estimates as (
        -- Fisheries and files repeat a row's key.
        select
            population,
            year,
            age,
            coalesce(salt_age, age - fresh_age - years_besides_winters) as salt,
            max(natural_spawners) as natural_fish,
            max(hatchery_spawners) as hatchery_fish,
            max(total_spawners) as all_fish,
            coalesce(
                max(natural_fraction), max(natural_sampled) / nullif(max(natural_sampled) + max(hatchery_sampled), 0)
            ) as fraction,
            coalesce(natural_fish, all_fish - hatchery_fish, all_fish * fraction, all_fish) as naturals,
            coalesce(hatchery_fish, all_fish - natural_fish, all_fish * (1 - fraction)) as hatcheries,
            coalesce(
                max(run_size),
                naturals + coalesce(max(broodstock_removed), 0) + coalesce(@_sum_by(natural_catch, natural_catch), 0)
            )
            * (1 - coalesce(max(repeat_share), 0)) as run,
            @_all_sources(@_cite(spawner_estimates)) as sources
        from (@_closed_years(raw.spawner_estimates)) as given
        join steps.river_winters using (population)
        group by population, part, year, age, salt
        having salt is not null
        qualify (part is null) = bool_or(part is null) over (partition by population, year)
    ),
    classes as (
        select
            population,
            'natural' as origin,
            year,
            class[1] as age,
            class[2] as salt_age,
            class[3] as returns,
            class[3] as spawners,
            2 as precedence,
            @_cite(age_composition) as sources
        from across
        union all
        select
            population,
            'natural',
            year,
            age,
            coalesce(salt_age, age - fresh_age - years_besides_winters),
            proportion * (1 - coalesce(repeat_share, 0)),
            proportion,
            2,
            @_cite(age_composition)
        from composition
        join steps.river_winters using (population)
        union all
        select population, 'natural', year, age, salt, run, naturals, 1, sources
        from estimates
        union all
        select population, 'hatchery', year, age, salt, hatcheries, hatcheries, 1, sources
        from estimates
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age; NULL if only the winters at sea are given
    salt_age::int as salt_age,  -- Winters at sea
    (@_known_sum(returns))::double as returns,  -- First-time fish before any catch that is given by class, or their share
    (@_known_sum(spawners))::double as spawners,  -- Spawners, or their share; NULL if only the run is given by class
    precedence::int as precedence,  -- 1 for spawner_estimates, and 2 for age_composition
    @_all_sources(sources)::text as sources  -- The rows that it came from
from classes
where salt_age is not null and returns is not null
group by population, origin, year, age, salt_age, precedence
