model(
    name steps.age_classes,
    kind full,
    description 'Each class of sex and length, and its share of the year''s fish. A year that is not weighted by them has one class',
    grain(population, origin, year, sex, length_class)
)
;

with
    classes as (
        select
            population,
            origin,
            year,
            sex,
            length_class,
            sum(fish) as fish,
            sum(case when age is not null then fish end) as aged,
            max(female_fraction) as females
        from steps.classed_samples
        group by population, origin, year, sex, length_class
    ),
    neighbours as (
        select
            *,
            max(case when aged > 0 then length_class end) over (
                same_sex rows between unbounded preceding and current row
            ) as shorter,
            min(case when aged > 0 then length_class end) over (
                same_sex rows between current row and unbounded following
            ) as longer
        from classes
        window same_sex as (partition by population, origin, year, sex order by length_class)
    ),
    merged as (
        -- A class with no aged fish joins the nearest that has one, or is halved between two that are as near.
        select
            *,
            case
                when longer is null
                then 1
                when shorter is null
                then 0
                else (1 + sign(round(longer + shorter - 2 * length_class, 6))) / 2
            end as downward,
            unnest([shorter, longer]) as home,
            unnest([downward, 1 - downward]) as portion
        from neighbours
    ),
    summed as (
        select
            population,
            origin,
            year,
            sex,
            home,
            females,
            sum((fish * portion)::decimal(18, 6)) as fish,
            sum(case when aged is null then fish * portion else 0 end::decimal(18, 6)) as borrowed,
            max(aged) as aged
        from merged
        where portion > 0
        group by population, origin, year, sex, home, females
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    sex::text as sex,  -- female or male; NULL unless the year is weighted by sex
    home::double as length_class,  -- Least length of the class; NULL unless the year has an age-length key
    fish::double as fish,  -- Fish in the class, aged or not
    aged::double as aged,  -- Those of them that were aged
    borrowed::double as merged,  -- Those of them that came from classes with no aged fish
    coalesce(
        case when sex = 'female' then females else 1 - females end
        * fish::double
        / (sum(fish) over (partition by population, origin, year, sex))::double,
        fish::double / (sum(fish) over (partition by population, origin, year))::double
    )::double as share  -- The class's share of the year's fish
from summed
