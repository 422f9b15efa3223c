model(
    name steps.brood_classes,
    kind full,
    description 'The brood tables with a row for each brood and age class (such as 1.3), and whether its return year has been tabulated',
    grain(population, brood_year, age, fresh_age)
)
;

with
    given as (
        select
            population,
            -- Pink salmon all return at two, so their tables give no ages.
            coalesce(
                age, case when species = 'pink' and count(age) over (partition by population) = 0 then 2 end
            ) as total_age,
            brood_year as brood,
            fresh_age as fresh,
            recruits as fish,
            coalesce(natural_spawners, total_spawners) as parents
        from staging.brood_cells
        left join raw.populations using (population)
    ),
    returned as (
        select population, brood + total_age as year
        from given
        where fish > 0 and total_age is not null
        union
        -- A year without natural spawners may truly have had no fish.
        select population, brood
        from given
        where parents = 0
    ),
    records as (
        -- The years whose returns have been tabulated. Outside them a 0 only holds a place.
        select
            population,
            least(first_parents, min(year)) as first_year,
            max(year) as last_year,
            greatest(last_parents, max(year)) as last_listed
        from
            (
                select
                    population,
                    min(brood) filter (where parents >= 0) as first_parents,
                    max(brood) filter (where parents >= 0) as last_parents
                from given
                group by population
            ) as listed
        left join returned using (population)
        group by population, first_parents, last_parents
    ),
    classes as (
        select
            given.population,
            total_age as age,
            fresh as fresh_age,
            coalesce(total_age < youngest_age or total_age > oldest_age, false) as is_left_out,
            avg(fish order by brood) as mean_fish
        from given
        left join raw.populations as known on known.population = given.population
        where total_age is not null and fish is not null
        group by given.population, total_age, fresh, is_left_out
    ),
    cells as (
        select
            classes.*,
            broods.brood,
            broods.brood + age as year,
            first_year,
            last_year,
            last_listed,
            given.fish as written,
            case when is_left_out then 0 else mean_fish end as weight
        from classes
        join (select distinct population, brood from given) as broods on broods.population = classes.population
        join records on records.population = classes.population
        left join
            given
            on given.population = classes.population
            and given.brood = broods.brood
            and given.total_age = classes.age
            and given.fresh is not distinct from classes.fresh_age
    ),
    weighed as (
        select
            *,
            weight / nullif(list_sum(list_sort(list(weight) over (partition by population, brood))), 0) as rough_share
        from cells
    ),
    tabulated as (
        -- Spawners must have returned, so a year that has them and no fish at any age has not been tabulated.
        select
            *,
            not coalesce(year between first_year and last_year, false)
            or (
                (population, year) not in (select (population, year) from returned)
                and (population, year) in (select (population, brood) from given where parents > 0)
                and coalesce(sum(rough_share::decimal(18, 12)) over (partition by population, year) >= 0.95, false)
            ) as is_outside_record
        from weighed
    )
select
    population::text as population,  -- Name of the population
    brood::int as brood_year,  -- Year in which the parents spawned
    age::int as age,  -- Total age
    fresh_age::int as fresh_age,  -- Winters in fresh water, where the table gives them
    year::int as year,  -- Return year: the year of spawning
    written::double as written,  -- The cell as it is written
    case when not is_outside_record then written end::double as fish,  -- The same, but NULL for a 0 that only holds a place
    rough_share::double as rough_share,  -- This class's mean cell, as a share of the sum of all classes' means
    is_left_out::boolean as is_left_out,  -- Whether the age is outside the population's youngest_age to oldest_age
    is_outside_record::boolean as is_outside_record,  -- Whether the return year has not been tabulated
    (year >= last_listed)::boolean as is_last_year  -- Whether the table has no fish or spawners in any later year
from tabulated
