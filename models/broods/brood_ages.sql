model(
    name steps.brood_ages,
    kind full,
    description 'The brood tables with a row for each brood and age class (such as 1.3), whether or not it has returned',
    grain(population, brood_year, age, fresh_age)
)
;

with
    filled as (
        -- Tables leave a scarce age blank when none was seen. That is so only if the brood and the year have other
        -- ages.
        select
            *,
            coalesce(
                fish is null
                and not is_left_out
                and rough_share < 0.05
                and not is_last_year
                and count(fish) over (partition by population, brood_year) > 0
                and count(fish) over (partition by population, year) > 0,
                false
            ) as is_assumed_zero,
            case when is_assumed_zero then 0 else fish end as recruits
        from steps.brood_classes
    ),
    whole_broods as (
        select population, brood_year, sum(recruits order by age, fresh_age) as total
        from filled
        where rough_share > 0
        group by population, brood_year
        having count(recruits) = count(*) and total > 0
    ),
    shares as (
        select
            filled.population,
            age,
            fresh_age,
            case
                when is_left_out
                then 0
                else coalesce(avg(recruits / total order by filled.brood_year), max(rough_share), 0)
            end as mean_share
        from filled
        left join
            whole_broods on whole_broods.population = filled.population and whole_broods.brood_year = filled.brood_year
        group by filled.population, age, fresh_age, is_left_out
    ),
    shared as (
        select filled.*, mean_share
        from filled
        join
            shares
            on shares.population = filled.population
            and shares.age = filled.age
            and shares.fresh_age is not distinct from filled.fresh_age
    )
select
    population::text as population,  -- Name of the population
    brood_year::int as brood_year,  -- Year in which the parents spawned
    age::int as age,  -- Total age
    fresh_age::int as fresh_age,  -- Winters in fresh water, where the table gives them
    year::int as year,  -- Return year: the brood year plus the age
    recruits::double as recruits,  -- Fish of this brood and age class; NULL if unknown or not yet returned
    mean_share::double as mean_share,  -- Mean share of this class in the whole broods
    is_left_out::boolean as is_left_out,  -- Whether the age is outside the population's youngest_age to oldest_age
    is_assumed_zero::boolean as is_assumed_zero,  -- Whether a blank at a scarce age was taken as 0
    (written is not null and recruits is null)::boolean as is_placeholder,  -- Whether a 0 was taken as unknown, since its year has not been tabulated
    (recruits is null and is_outside_record)::boolean as is_outside_record,  -- Whether it is unknown for returning in a year that the table has not tabulated
    (
        sum(case when recruits is null then 0 else mean_share end::decimal(18, 12)) over (partition by population, year)
        >= 0.99
    )::boolean as is_whole_year  -- Whether the return year has classes that make up 99% of the mean brood, so that they give its run and ages
from shared
