model(
    name steps.sea_returns,
    kind full,
    description 'Each return year''s first-time fish by their winters at sea, with their errors',
    grain(population, origin, year, salt_age)
)
;

with
    summed as (
        select
            population,
            origin,
            year,
            salt_age,
            @_known_sum(adults) as adults,
            @_known_sum(escapement) as escapement,
            bool_or(is_borrowed) as is_borrowed,
            @_known_sum(of_age * share * share) as adults_by_share,
            @_sum_by(
                case when classed > 1 then of_age * of_age * share * (1 - share) / (classed - 1) end, age
            ) as class_variance
        from steps.return_classes
        where adults is not null and salt_age is not null
        group by population, origin, year, salt_age
    ),
    years as (
        select
            population,
            origin,
            year,
            @_sum_by(adults, adults) as run,
            max(aged) as aged,
            bool_or(is_borrowed and adults > 0) as has_borrowed,
            bool_and(method = 'reconstruction') as is_reconstructed
        from steps.return_classes
        group by population, origin, year
    ),
    every_age as (
        -- The sample of total ages has a multinomial error, and that of each one's classes a binomial one.
        select
            population,
            origin,
            year,
            salt_age,
            coverage,
            run,
            is_reconstructed,
            coalesce(summed.adults, 0) as adults,
            case when summed.adults is null and is_reconstructed then 0 else escapement end as escapement,
            coalesce(is_borrowed, has_borrowed) as is_borrowed,
            list_sum(
                [
                    class_variance,
                    case
                        when aged > 1
                        then greatest(run * adults_by_share - summed.adults * summed.adults, 0) / (aged - 1)
                    end
                ]
            ) as sampling_variance
        from steps.sea_coverage
        join years using (population, origin, year)
        left join summed using (population, origin, year, salt_age)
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
    (year - salt_age - river_winters)::int as smolt_year,  -- Year in which they went to sea
    adults::double as adults,  -- Fish before harvest and predation, less repeat spawners
    escapement::double as escapement,  -- Those of them that spawned or were removed
    coverage::double as coverage,  -- Usual share of a smolt year's adults that are of this sea age, and of the total ages that are known
    is_borrowed::boolean as is_borrowed,  -- Whether the year's ages are a mean, or another population's
    list_sum(
        [
            pow(adults * case when is_reconstructed then cv end, 2),
            case when is_borrowed then pow(run * spread, 2) else sampling_variance end
        ]
    )::double as variance,  -- Variance of adults from the errors that are known, and are the year's own
    (adults * case when is_reconstructed then common_cv end)::double as common_error  -- Their standard error from an expansion that all years share
from every_age
join steps.river_winters using (population)
left join spreads using (population, origin, salt_age)
left join run_errors using (population, origin, year)
