model(
    name steps.sources,
    kind full,
    description 'Each source''s parts and ages added up, and the sources of each year ranked',
    grain(population, year, source),
    audits(origins_sum_to_total)
)
;

with
    summed as (
        select
            population,
            year,
            source,
            @_known_sum(natural_spawners) as wild,
            @_known_sum(hatchery_spawners) as reared,
            @_known_sum(total_spawners) as total,
            sqrt(@_known_sum(standard_error * standard_error)) as error,
            bool_or(is_origin_assumed) as is_origin_assumed,
            min(origin_from) as origin_from,
            bool_or(has_filled_days) as has_filled_days
        from steps.origins
        where not is_repeat
        group by population, year, source
    ),
    compared as (
        select
            own.*,
            -- A brood table that only repeats the estimate's total adds nothing to it.
            coalesce(
                own.source = 'brood_table'
                and abs(own.total - whole.total) <= 0.5
                and (own.origin_from is not null or own.is_origin_assumed or own.reared is null or own.total = 0),
                false
            ) as is_echo,
            -- Whole counts add no error to the other parts', but by themselves they are not known to be exact.
            case
                when own.source = 'field_records'
                then nullif(own.error, 0)
                when own.source = 'estimate_parts' and coalesce(whole.wild, whole.total) is not null
                then own.error
                else coalesce(whole.error * coalesce(own.total / nullif(whole.total, 0), 1), own.error)
            end as standard_error
        from summed as own
        left join
            summed as whole on whole.population = own.population and whole.year = own.year and whole.source = 'estimate'
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    source::text as source,  -- brood_table, estimate, estimate_parts or field_records
    (
        row_number() over (
            partition by population, year order by coalesce(wild, total) is null, precedence + 1.5 * is_echo::int
        )
    )::int as precedence,  -- 1 for the one that is used: known before unknown, then as steps.source_order has them
    wild::double as natural_spawners,  -- Natural-origin spawners
    reared::double as hatchery_spawners,  -- Hatchery-origin spawners
    total::double as total_spawners,  -- Spawners of both origins
    standard_error::double as standard_error,  -- Standard error of the spawners. The variances of parts and ages add
    (is_origin_assumed and wild is not null)::boolean as is_origin_assumed,  -- Whether origin was assumed, for want of any data on it
    origin_from::text as origin_from,  -- The other source whose natural share was borrowed, if any
    has_filled_days::boolean as has_filled_days  -- Whether missed days were filled in
from compared
join steps.source_order using (source)
