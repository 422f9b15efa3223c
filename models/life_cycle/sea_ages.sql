model(
    name core.sea_ages,
    kind full,
    description 'How the fish of each return year and total age divide into years in fresh water and at sea, and so by the year in which they went to sea',
    grain(population, origin, year, age, salt_age)
)
;

with
    aged_cells as (
        select population, origin, year, age
        from steps.age_runs
        where as_of = @_today()
        union
        select population, 'natural', year, age
        from core.brood_returns
    ),
    forms as (
        select population, origin, year, bool_and(age is null) as is_unaged
        from steps.age_class_counts
        group by population, origin, year
    ),
    habits as (
        -- A year that shows nothing goes by winters at sea alone if most years do.
        select population, origin, 2 * count_if(is_unaged) > count(*) as is_mostly_unaged
        from forms
        group by population, origin
    ),
    cells as (
        select distinct
            population,
            origin,
            year,
            case when not coalesce(is_unaged, is_mostly_unaged, false) then age end as age,
            river_winters,
            years_besides_winters
        from aged_cells
        join steps.river_winters using (population)
        left join forms using (population, origin, year)
        left join habits using (population, origin)
    ),
    counts as (
        -- A run without total ages takes the winters at sea of all its fish.
        select population, origin, year, age, salt_age, returns, spawners, is_sample
        from steps.age_class_counts
        where age is not null
        union all
        select
            population, origin, year, null, salt_age, @_known_sum(returns), @_known_sum(spawners), bool_and(is_sample)
        from steps.age_class_counts
        group by population, origin, year, salt_age
    ),
    measured as (
        select
            *,
            list_sum(list_sort(list(returns) over one_age)) as total,
            returns / total as share,
            coalesce(spawners / nullif(list_sum(list_sort(list(spawners) over one_age)), 0), share) as spawner_share,
            count(distinct year) over (partition by population, origin, age) as years
        from counts
        window one_age as (partition by population, origin, year, age)
        qualify total > 0
    ),
    means as (
        select
            population,
            origin,
            age,
            salt_age,
            @_known_sum(share) / max(years) as share,
            @_known_sum(spawner_share) / max(years) as spawner_share
        from measured
        group by population, origin, age, salt_age
    ),
    lenders as (
        select population, population as lender, 4 as precedence
        from steps.river_winters
        union all
        select population, ages_from, 5
        from raw.populations
    ),
    smolt_ages as (
        -- The one age at which a population's fish go to sea, if nothing shows a second.
        select population, origin, min(smolt_age) as smolt_age
        from
            (
                select population, 'natural' as origin, age as smolt_age
                from core.smolts
                where smolts > 0
                union
                select population, 'natural', smolt_age
                from steps.river_winters
                union
                select population, 'hatchery', year - brood_year
                from steps.hatchery_smolts
                union
                select population, origin, age - salt_age - river_winters
                from steps.age_class_counts
                join steps.river_winters using (population)
            ) as shown
        group by population, origin
        having count(distinct smolt_age) = 1
    ),
    releases as (
        select population, 'hatchery' as origin, brood_year, min(year) as smolt_year
        from steps.hatchery_smolts
        group by population, brood_year
        having count(*) = 1 and not bool_or(is_year_assumed)
    ),
    true_years as (
        -- Steelhead whose scales give a year too many may still be aged mostly by tags.
        select population, year
        from steps.samples
        where ages_of = 'hatchery' and age is not null
        group by population, year
        having 2 * sum(case when fresh_age + salt_age + 1 = age then fish else 0 end) < sum(fish)
        except
        select population, year
        from staging.age_classes
        where origin = 'hatchery'
    ),
    offers as (
        select
            cells.*,
            year - smolt_year - river_winters as salt_age,
            1 as share,
            1 as spawner_share,
            null as sample_size,
            'releases' as method,
            1 as precedence
        from cells
        join releases using (population, origin)
        where
            brood_year = year - age
            and (
                (population, origin) not in (select (population, origin) from steps.misaged_steelhead)
                or (population, year) in (select (population, year) from true_years)
            )
        union all
        select cells.*, salt_age, share, spawner_share, case when is_sample then total end, 'measured', 2
        from cells
        join
            measured
            on measured.population = cells.population
            and measured.origin = cells.origin
            and measured.year = cells.year
            and measured.age is not distinct from cells.age
        union all
        select cells.*, age - smolt_age - river_winters, 1, 1, null, 'smolt_age', 3
        from cells
        join smolt_ages using (population, origin)
        where age is not null
        union all
        select cells.*, salt_age, share, spawner_share, null, 'mean', precedence
        from cells
        join lenders using (population)
        join
            means
            on means.population = lender
            and means.origin = cells.origin
            and means.age is not distinct from cells.age
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age; NULL in a year that goes by winters at sea alone
    (
        age
        - salt_age
        - case
            when (population, origin) in (select (population, origin) from steps.misaged_steelhead)
            then 1
            else years_besides_winters
        end
    )::int as fresh_age,  -- Winters in fresh water
    salt_age::int as salt_age,  -- Winters at sea
    (year - salt_age - river_winters)::int as smolt_year,  -- Year in which they went to sea
    share::double as share,  -- Their share of the first-time fish of this year and total age
    spawner_share::double as spawner_share,  -- Their share of its spawners. It differs where spawner_estimates gives the catch or the run by class too
    sample_size::double as sample_size,  -- Sampled fish that it rests on
    method::text as method  -- measured that year; the mean of other years, or of ages_from; smolt_age, the only age at which fish leave; or the year of the brood's hatchery releases
from offers
where salt_age >= 0
qualify precedence = min(precedence) over (partition by population, origin, year, age)
order by population, origin, year, age, salt_age
