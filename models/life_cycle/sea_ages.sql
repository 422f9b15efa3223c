model(
    name core.sea_ages,
    kind full,
    description 'How the fish of each return year and total age divide into years in fresh water and at sea, and so by the year in which they went to sea',
    grain(population, origin, year, age, salt_age)
)
;

with
    cells as (
        select population, origin, year, age
        from steps.age_runs
        where as_of = @_today()
        union
        select population, 'natural', year, age
        from core.brood_returns
    ),
    counts as (
        -- A run without total ages takes the winters at sea of all its fish.
        select population, origin, year, age, salt_age, amount, is_sample
        from steps.age_class_counts
        where age is not null
        union all
        select population, origin, year, null, salt_age, @_known_sum(amount), bool_and(is_sample)
        from steps.age_class_counts
        group by population, origin, year, salt_age
    ),
    measured as (
        select *, list_sum(list_sort(list(amount) over (partition by population, origin, year, age))) as total
        from counts
    ),
    means as (
        select population, origin, age, salt_age, @_known_sum(amount / total) / max(years) as share
        from
            (
                select *, count(distinct year) over (partition by population, origin, age) as years from measured
            ) as counted
        group by population, origin, age, salt_age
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
                select population, 'natural', coalesce(smolt_age, case when species in ('pink', 'chum') then 1 end)
                from raw.populations
                union
                select population, 'hatchery', year - brood_year
                from steps.hatchery_smolts
                union
                select population, origin, age - salt_age
                from steps.age_class_counts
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
    offers as (
        select
            cells.*,
            year - smolt_year as salt_age,
            1 as share,
            null as sample_size,
            'releases' as method,
            1 as precedence
        from cells
        join releases using (population, origin)
        where brood_year = year - age
        union all
        select cells.*, salt_age, amount / total, case when is_sample then total end, 'measured', 2
        from cells
        join
            measured
            on measured.population = cells.population
            and measured.origin = cells.origin
            and measured.year = cells.year
            and measured.age is not distinct from cells.age
        union all
        select cells.*, age - smolt_age, 1, null, 'smolt_age', 3
        from cells
        join smolt_ages using (population, origin)
        where age is not null
        union all
        select cells.*, salt_age, share, null, 'mean', 4
        from cells
        join
            means
            on means.population = cells.population
            and means.origin = cells.origin
            and means.age is not distinct from cells.age
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age; NULL for a run of which only the winters at sea are known
    (age - salt_age - 1)::int as fresh_age,  -- Winters in fresh water
    salt_age::int as salt_age,  -- Winters at sea
    (year - salt_age)::int as smolt_year,  -- Year in which they went to sea
    share::double as share,  -- Their share of the first-time fish of this year and total age
    sample_size::double as sample_size,  -- Sampled fish that it rests on
    method::text as method  -- measured that year; the mean of other years; smolt_age, the only age at which fish leave; or the year of the brood's hatchery releases
from offers
where salt_age >= 0
qualify precedence = min(precedence) over (partition by population, origin, year, age)
order by population, origin, year, age, salt_age
