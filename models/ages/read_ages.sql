model(
    name steps.read_ages,
    kind full,
    description 'Each year''s weighted age proportions as the scales were read, with their sampling errors',
    grain(population, origin, year, age)
)
;

with
    cells as (
        select
            *,
            age between youngest_age and oldest_age as is_kept,
            dense_rank() over (partition by population, origin, year order by stratum, sex, length_class) as cell
        from steps.age_cells
    ),
    classes as (
        select
            population,
            origin,
            year,
            cell,
            sum(fish order by age) as aged,
            sum(fish * is_kept::int order by age) / aged as kept,
            aged * max(weight) as size
        from cells
        group by population, origin, year, cell
    ),
    years as (
        select population, origin, year, sum(size order by cell) as whole, sum(size * kept order by cell) as total
        from classes
        group by population, origin, year
        having total > 0
    ),
    ages as (
        select
            population,
            origin,
            year,
            age,
            is_kept,
            youngest_age,
            oldest_age,
            whole,
            total,
            sum(fish order by cell) as sampled,
            sum(fish * weight order by cell) / total as p,
            sum(tagged * weight order by cell) / total as known
        from cells
        join years using (population, origin, year)
        group by population, origin, year, age, is_kept, youngest_age, oldest_age, whole, total
    ),
    measured as (
        select population, origin, year, sum(fish order by sex, length_class) as measured
        from steps.age_classes
        where sex is not null or length_class is not null
        group by population, origin, year
    ),
    terms as (
        -- Quinn and Deriso's variance, of shares of the ages that are kept. A class with one aged fish takes the
        -- year's scatter.
        select
            ages.*,
            cell,
            coalesce(fish, 0) / aged as q,
            pow(q - p * kept, 2) as between_classes,
            case
                when aged > 1
                then (q * pow(1 - p, 2) + (kept - q) * p * p - between_classes) / (aged - 1)
                else kept * p * (1 - p)
            end as within_class,
            pow(size / total, 2) * within_class
            + coalesce(size * whole / pow(total, 2) * between_classes / measured, 0) as variance
        from ages
        join classes using (population, origin, year)
        left join
            (select population, origin, year, cell, age, fish from cells) as own using (
                population, origin, year, cell, age
            )
        left join measured using (population, origin, year)
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age
    sampled::double as fish,  -- Fish of this age in the sample
    p::double as proportion,  -- Share of this age, where the ages that are kept add up to 1
    known::double as known_proportion,  -- The part of it whose age a tag gives
    case when is_kept then sqrt(greatest(sum(variance order by cell), 0)) end::double as standard_error,  -- Standard error of proportion
    is_kept::boolean as is_kept,  -- Whether the age is among the year's ages
    youngest_age::int as youngest_age,  -- Younger fish are left out of the year's ages
    oldest_age::int as oldest_age  -- Older fish are left out too
from terms
group by population, origin, year, age, sampled, p, known, is_kept, youngest_age, oldest_age
