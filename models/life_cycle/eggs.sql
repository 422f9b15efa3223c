model(
    name core.eggs,
    kind full,
    description 'The females that spawned in each year, their eggs, and how those stand against the conservation limit',
    grain(population, year)
)
;

with
    quantities as (
        select
            *,
            unnest(['females', 'eggs']) as quantity,
            unnest([females, eggs]) as amount,
            spawners * (1 - unspawned_share) * unnest([1, eggs_per_female]) as if_all_female
        from steps.egg_classes
    ),
    by_origin as (
        -- The classes' shares come of one sample of ages.
        select
            population,
            year,
            quantity,
            greatest(@_known_sum(spawners) * @_known_sum(amount * amount / spawners) - pow(@_known_sum(amount), 2), 0)
            / nullif(max(aged) - 1, 0) as variance
        from quantities
        where spawners > 0
        group by population, year, quantity, origin
    ),
    variances as (
        select *
        from by_origin
        union all
        select population, year, quantity, pow(@_known_sum(if_all_female), 2) * share_variance
        from quantities
        group by population, year, quantity, age, salt_age, share_variance
        union all
        select population, year, 'eggs', pow(@_known_sum(females * egg_error), 2)
        from steps.egg_classes
        group by population, year, egg_row
    ),
    totals as (
        select
            population,
            year,
            quantity,
            @_known_sum(amount) as amount,
            bool_or(sexes_from = 'other_years') as has_borrowed_sexes
        from quantities
        group by population, year, quantity
    ),
    errors as (
        select totals.*, nullif(sqrt(list_sum([variance, pow(amount * cv, 2), pow(amount * common_cv, 2)])), 0) as error
        from totals
        left join
            (
                select population, year, quantity, list_sum(list_sort(list(variance))) as variance
                from variances
                where variance >= 0
                group by population, year, quantity
            ) as summed using (population, year, quantity)
        left join steps.spawner_errors using (population, year)
    ),
    years as (
        select
            population,
            year,
            max(amount) filter (where quantity = 'females') as females,
            max(error) filter (where quantity = 'females' and amount is not null) as females_error,
            max(amount) filter (where quantity = 'eggs') as eggs,
            max(error) filter (where quantity = 'eggs' and amount is not null) as eggs_error,
            coalesce(bool_or(has_borrowed_sexes), false) as has_borrowed_sexes
        from errors
        group by population, year
    ),
    limited as (
        select
            years.*,
            total_spawners,
            coalesce(limits.eggs, eggs_per_area * coalesce(limits.habitat_area, spawners.habitat_area)) as egg_limit,
            limits.females as female_limit
        from years
        join core.spawners as spawners using (population, year)
        left join
            raw.conservation_limits as limits
            on limits.population = years.population
            and coalesce(first_year, 0) <= years.year
        qualify row_number() over (partition by years.population, years.year order by first_year desc nulls last) = 1
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    total_spawners::double as spawners,  -- Spawners of both origins
    females::double as females,  -- Females among them, less any that died unspawned
    females_error::double as females_standard_error,  -- Standard error of females, from the errors that are known
    eggs::double as eggs,  -- Their eggs; NULL if any class of them has no eggs_per_female
    eggs_error::double as eggs_standard_error,  -- Standard error of eggs, from the errors that are known
    egg_limit::double as egg_limit,  -- The conservation limit, if it is in eggs
    female_limit::double as female_limit,  -- The conservation limit, if it is in females
    coalesce(eggs / egg_limit, females / female_limit)::double as attainment,  -- Eggs, or females, over the limit
    coalesce(eggs_error / egg_limit, females_error / female_limit)::double as attainment_standard_error,  -- Standard error of attainment
    has_borrowed_sexes::boolean as has_borrowed_sexes  -- Whether any share of females is that of other years' samples
from limited
qualify
    bool_or(females > 0) over (partition by population)
    or population in (select population from raw.conservation_limits)
order by population, year
