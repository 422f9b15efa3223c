model(
    name core.smolts,
    kind full,
    description 'Smolts by year of outmigration and by brood, beside the spawners that produced them. Use it for each age. core.life_cycle has a brood''s total, and core.return_rates a year''s',
    grain(population, year, brood_year)
)
;

with
    pieces as (
        select pieces.*, groups.* exclude (smolt_group, population, year, brood_year, age)
        from steps.smolt_pieces as pieces
        join steps.smolt_groups as groups using (smolt_group)
    ),
    years as (
        select
            population,
            year,
            min(method) as method,
            bool_and(smolts is not null) as is_known,
            bool_and(is_complete or survival = 0) as is_complete,
            bool_and(age is not null and (series is not null or is_split)) as has_every_age,
            bool_or(age is null and smolts is null) as has_unaged_gap
        from pieces
        group by population, year
    ),
    summed as (
        select
            population,
            year,
            brood_year,
            age,
            min(method) as method,
            @_known_sum(smolts) as smolts,
            @_known_sum(fish * share) as emigrants,
            @_known_sum(deaths * share * survival) as deaths,
            coalesce(bool_and(is_complete or survival = 0), false) as is_complete,
            bool_or(is_split and sample_size is null) as has_mean_ages,
            -- One smoothed fit, as it is, keeps its own interval.
            bool_and(method = 'smoothed' and not is_split and survival = 1 and survival_error is null)
            and min(fit) = max(fit) as is_one_fit,
            @_known_sum(lower) as lower,
            @_known_sum(upper) as upper
        from pieces
        group by population, year, brood_year, age
    ),
    errors as (
        select population, year, brood_year, sqrt(@_known_sum(standard_error * standard_error)) as standard_error
        from steps.smolt_errors
        group by population, year, brood_year
    ),
    cells as (
        select summed.*, standard_error
        from summed
        left join
            errors
            on errors.population = summed.population
            and errors.year is not distinct from summed.year
            and errors.brood_year is not distinct from summed.brood_year
        where smolts is not null
        union all by name
        -- A trap that told the ages apart, and caught none of one, had none.
        select
            population,
            year,
            year - age as brood_year,
            age,
            method,
            is_complete,
            0 as smolts,
            0 as emigrants,
            0 as deaths,
            0 as standard_error
        from years
        join
            (select distinct population, age from summed where smolts > 0 and age is not null) as ages using (
                population
            )
        anti join summed using (population, year, age)
        where has_every_age and is_known
    ),
    lacking as (
        select population, year, age
        from steps.missing_smolt_groups
        group by population, year, is_whole_site, age
        having @_known_sum(share) > 1 - @min_brood_coverage::double + 1e-12
        union
        -- Fish of no known age, in an unknown number, may be of any.
        select population, year, null
        from years
        where has_unaged_gap
    )
select
    cells.population::text as population,  -- Name of the population
    cells.year::int as year,  -- Year of outmigration; NULL if only the brood year is known
    brood_year::int as brood_year,  -- Year in which the parents spawned; NULL if only the year of outmigration is known
    age::int as age,  -- Years from the brood year to outmigration, where known
    smolts::double as smolts,  -- Natural-origin smolts, in smolt equivalents if smolt_survivals has the population
    cells.standard_error::double as standard_error,  -- Their standard error, where it is known
    parents.total_spawners::double as total_spawners,  -- Spawners of both origins in the brood year
    (smolts / nullif(parents.total_spawners, 0))::double as smolts_per_spawner,  -- Smolts of this age over those spawners
    case when is_one_fit then lower else @_bound(smolts, cells.standard_error, -1) end::double as lower,  -- Lower bound of the 95% interval of smolts
    case when is_one_fit then upper else @_bound(smolts, cells.standard_error, 1) end::double as upper,  -- Upper bound of that interval
    cells.method::text as method,  -- Where they came from: estimate, two_traps, stratified or smoothed
    emigrants::double as emigrants,  -- The young fish as they passed the traps, before any survivals
    deaths::double as deaths,  -- Those of the smolts that died in handling
    (
        is_complete
        and not exists (
            select 1
            from lacking
            where
                lacking.population = cells.population
                and lacking.year = coalesce(cells.year, cells.brood_year)
                and (lacking.age is null or lacking.age = cells.age)
        )
    )::boolean as is_complete,  -- False if the season is unfinished, or lacks a usual site or life stage. Then nothing else uses the row
    coalesce(has_mean_ages, false)::boolean as has_mean_ages  -- Whether the year's smolts were not aged, and have the mean of the others
from cells
left join core.spawners as parents on parents.population = cells.population and parents.year = brood_year
order by population, year, brood_year
