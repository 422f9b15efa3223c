model(
    name steps.neighbour_means,
    kind full,
    description 'Single missing years, as the mean of the years on either side, in the series for which gap_fills asks it',
    grain(population, part, year)
)
;

with
    series as (
        -- A run with separate lines, such as pinks, takes the neighbours in its own line.
        select measured.*, coalesce(line.lines, 1) as step
        from steps.measured_series as measured
        join
            raw.gap_fills as fills
            on fills.population = measured.population
            and fills.part is not distinct from measured.part
            and averages_single_years
        left join steps.lines as line on line.population = measured.population
        where measured.year % 2 is distinct from line.empty_line and not @fill_from_earlier_years
    ),
    means as (
        select
            earlier.population,
            earlier.part,
            earlier.year + earlier.step as year,
            earlier.total as spawners_before,
            later.total as spawners_after,
            @_worked(mean, (spawners_before + spawners_after) / 2),
            (earlier.wild + later.wild) / 2 as natural_mean,
            (earlier.hatchery + later.hatchery) / 2 as hatchery_mean,
            case when not own.is_partial then own.total end as counted,
            coalesce(own.total, own.wild) is null as is_gap
        from series as earlier
        join
            series as later
            on later.population = earlier.population
            and later.part is not distinct from earlier.part
            and later.year = earlier.year + 2 * earlier.step
        left join
            series as own
            on own.population = earlier.population
            and own.part is not distinct from earlier.part
            and own.year = earlier.year + earlier.step
        where earlier.total + later.total is not null and not earlier.is_partial and not later.is_partial
    ),
    errors as (
        select
            population,
            part,
            count(counted) as tried_years,
            sqrt(avg(pow((counted - mean) / nullif(mean, 0), 2) order by year)) as relative_error
        from means
        group by population, part
    )
select
    means.population::text as population,  -- Name of the population
    means.part::text as part,  -- Name of the part; NULL for the whole population
    year::int as year,  -- Return year: the year of spawning
    natural_mean::double as natural_spawners,  -- Natural-origin spawners
    hatchery_mean::double as hatchery_spawners,  -- Hatchery-origin spawners
    mean::double as total_spawners,  -- Spawners of both origins
    tried_years::int as shared_years,  -- Counted years on which the same rule could be tried
    case when tried_years >= 5 and mean > 0 then mean * relative_error end::double as standard_error,  -- From the rule's relative errors in those years
    mean_formula::text as formula  -- The arithmetic of total_spawners
from means
join errors on errors.population = means.population and errors.part is not distinct from means.part
where is_gap
