model(
    name steps.smolt_totals,
    kind full,
    description 'The smolts of each year of outmigration and of each brood, over all ages',
    grain(population, basis, year)
)
;

with
    cells as (
        select
            *,
            sum(case when age is null then smolts else 0 end::decimal(18, 3)) over whole_year
            > (1 - @min_brood_coverage::double) * sum(smolts::decimal(18, 3)) over whole_year as has_unaged
        from core.smolts
        where is_complete
        window whole_year as (partition by population, year)
    ),
    means as (
        select population, age, avg(smolts order by year) as mean
        from cells
        where age is not null
        group by population, age
    ),
    shares as (
        select
            population,
            age,
            coalesce(
                mean / nullif(list_sum(list_sort(list(mean) over (partition by population))), 0),
                1 / count(*) over (partition by population)
            ) as mean_share
        from means
    ),
    members as (
        select 'year' as basis, year as total_year, *
        from cells
        where year is not null
        union all
        -- A brood's share of a year's unaged fish is unknown.
        select 'brood', brood_year, *
        from cells
        where brood_year is not null and (year is null or not has_unaged)
    ),
    totals as (
        select
            population,
            basis,
            total_year,
            @_known_sum(smolts) as known_smolts,
            @_known_sum(deaths) as deaths,
            bool_or(has_mean_ages) as has_mean_ages,
            -- Smolts without an age stand for all ages.
            case when bool_or(age is null) then 1 else least(round(@_known_sum(mean_share), 12), 1) end as coverage
        from members
        left join shares using (population, age)
        group by population, basis, total_year
    ),
    by_source as (
        select members.population, basis, total_year, source, @_known_sum(errors.standard_error) as error
        from members
        join
            steps.smolt_errors as errors
            on errors.population = members.population
            and errors.year is not distinct from members.year
            and errors.brood_year is not distinct from members.brood_year
        group by members.population, basis, total_year, source
    ),
    errors as (
        select population, basis, total_year, sqrt(@_known_sum(error * error)) as error
        from by_source
        group by population, basis, total_year
    ),
    worked as (
        select
            *,
            @_worked(smolts, case when coverage >= @min_brood_coverage::double - 1e-12 then known_smolts / coverage end)
        from totals
        left join errors using (population, basis, total_year)
    )
select
    population::text as population,  -- Name of the population
    basis::text as basis,  -- year, of outmigration, or brood
    total_year::int as year,  -- That year
    smolts::double as smolts,  -- Known smolts over coverage; NULL if that is under min_brood_coverage
    case when smolts is not null then error / coverage end::double as standard_error,  -- Their standard error, where it is known
    deaths::double as deaths,  -- Those of them that died in handling
    coverage::double as coverage,  -- Usual share of the ages that are known
    has_mean_ages::boolean as has_mean_ages,  -- Whether any were split by the mean ages
    smolts_formula::text as formula  -- The arithmetic of smolts
from worked
