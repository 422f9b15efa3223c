model(
    name steps.sea_returns,
    kind full,
    description 'Each return year''s first-time fish by their winters at sea, with their errors',
    grain(population, origin, year, salt_age)
)
;

with
    cells as (
        select
            returns.*,
            salt_age,
            share,
            coalesce(
                sea.method = 'mean' or (returns.method = 'reconstruction' and ages.method in ('mean', 'neighbour')),
                false
            ) as is_borrowed,
            coalesce(
                ages.sample_size,
                case when returns.age is null or returns.method = 'brood_table' then sea.sample_size end
            ) as sample_size
        from steps.return_cells as returns
        left join
            core.sea_ages as sea
            on sea.population = returns.population
            and sea.origin = returns.origin
            and sea.year = returns.year
            and sea.age is not distinct from returns.age
        left join
            steps.year_ages as ages
            on ages.population = returns.population
            and ages.origin = returns.origin
            and ages.year = returns.year
            and ages.age = returns.age
            and as_of = @_today()
            and returns.method = 'reconstruction'
    ),
    classes as (
        select population, origin, age, salt_age, @_sum_by(adults * share, year) as fish
        from cells
        where salt_age is not null and adults > 0
        group by population, origin, age, salt_age
    ),
    years_known as (
        select population, origin, age, count(adults) as years from steps.return_cells group by population, origin, age
    ),
    means as (
        select classes.*, fish / years as mean
        from classes
        join
            years_known
            on years_known.population = classes.population
            and years_known.origin = classes.origin
            and years_known.age is not distinct from classes.age
    ),
    shares as (
        select *, mean / list_sum(list_sort(list(mean) over (partition by population, origin))) as mean_share from means
    ),
    known as (
        -- A total age is known if it had no fish, or if their winters at sea are known.
        select distinct population, origin, year, age
        from cells
        where adults = 0 or (adults is not null and salt_age is not null)
    ),
    covered as (
        select known.population, known.origin, year, salt_age, @_known_sum(mean_share) as coverage
        from known
        join
            shares
            on shares.population = known.population
            and shares.origin = known.origin
            and shares.age is not distinct from known.age
        group by known.population, known.origin, year, salt_age
    ),
    summed as (
        select
            population,
            origin,
            year,
            salt_age,
            @_known_sum(adults * share) as adults,
            @_known_sum(escapement * share) as escapement,
            bool_or(is_borrowed) as is_borrowed,
            bool_and(method = 'reconstruction') as is_reconstructed,
            max(sample_size) as sample_size
        from cells
        where adults is not null and salt_age is not null
        group by population, origin, year, salt_age
    ),
    every_age as (
        select
            population,
            origin,
            year,
            salt_age,
            coverage,
            coalesce(adults, 0) as adults,
            case when adults is null then 0 else escapement end as escapement,
            coalesce(is_borrowed, bool_or(is_borrowed) over whole_year, false) as is_borrowed,
            bool_and(is_reconstructed) over whole_year as is_reconstructed,
            max(sample_size) over whole_year as sample_size,
            list_sum(list_sort(list(adults) over whole_year)) as run
        from covered
        left join summed using (population, origin, year, salt_age)
        window whole_year as (partition by population, origin, year)
    ),
    spreads as (
        select population, origin, salt_age, stddev_samp(adults / run order by year) * sqrt(1 + 1 / count(*)) as spread
        from every_age
        where not is_borrowed and run > 0
        group by population, origin, salt_age
    ),
    by_source as (
        select population, year, source, @_known_sum(standard_error) as error
        from steps.return_errors
        where source not in ('ages', 'borrowed_ages')
        group by population, year, source
    ),
    run_errors as (
        -- The natural run's errors are those of its recruits. Any other run has those of its spawners.
        select
            population,
            'natural' as origin,
            year,
            sqrt(@_sum_by(case when source <> 'expansion' then error * error end, source)) / max(recruits) as cv,
            max(case when source = 'expansion' then error end) / max(recruits) as common_cv
        from by_source
        join
            (
                select population, year, @_sum_by(recruits, age) as recruits from core.returns group by population, year
            ) as runs using (population, year)
        where recruits > 0
        group by population, year
        union all
        select
            population,
            origin,
            year,
            spawners
            / escapement
            * sqrt(
                list_sum(
                    [
                        cv * cv,
                        pow(origin_cv * case when origin = 'hatchery' then (1 - phos) / nullif(phos, 0) else 1 end, 2)
                    ]
                )
            ),
            spawners / escapement * common_cv
        from steps.escapements
        join steps.spawner_errors using (population, year)
        join (select population, year, phos from core.spawners) as origins using (population, year)
        where
            escapement > 0
            and (origin = 'hatchery' or (population, year) not in (select (population, year) from by_source))
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    salt_age::int as salt_age,  -- Winters at sea
    (year - salt_age)::int as smolt_year,  -- Year in which they went to sea
    adults::double as adults,  -- Fish before harvest and predation, less repeat spawners
    escapement::double as escapement,  -- Those of them that spawned or were removed
    coverage::double as coverage,  -- Usual share of a smolt year's adults that are of this sea age, and of the total ages that are known
    is_borrowed::boolean as is_borrowed,  -- Whether the year's ages are a mean, or another population's
    list_sum(
        [
            pow(adults * case when is_reconstructed then cv end, 2),
            case
                when is_borrowed
                then pow(run * spread, 2)
                when sample_size > 1
                then adults * greatest(run - adults, 0) / (sample_size - 1)
            end
        ]
    )::double as variance,  -- Variance of adults from the errors that are known, and are the year's own
    (adults * case when is_reconstructed then common_cv end)::double as common_error  -- Their standard error from an expansion that all years share
from every_age
left join spreads using (population, origin, salt_age)
left join run_errors using (population, origin, year)
