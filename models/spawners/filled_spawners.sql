model(
    name steps.filled_spawners,
    kind full,
    description 'Each year''s best source or, where parts of it are unknown, what core.part_fills and core.gap_fills make of it',
    grain(population, year)
)
;

with
    pieces as (
        select
            population,
            source,
            part,
            year,
            natural_spawners,
            hatchery_spawners,
            total_spawners,
            standard_error,
            is_origin_assumed,
            false as is_fill
        from steps.origins
        where part is not null and not is_repeat
        union all by name
        select
            population,
            'field_records' as source,
            part,
            year,
            natural_spawners,
            hatchery_spawners,
            total_spawners,
            standard_error,
            true as is_fill
        from core.gap_fills
        where part is not null
        union all by name
        select
            population,
            source,
            part,
            year,
            natural_spawners,
            total_spawners - natural_spawners as hatchery_spawners,
            total_spawners,
            standard_error,
            shared_error,
            true as is_fill
        from core.part_fills
    ),
    judged as (
        -- A fill takes the place of a part that is unknown, and adds to one that lacks only some reaches.
        select
            *,
            not is_fill
            and bool_or(is_fill) over same_part
            and bool_or(not is_fill and coalesce(natural_spawners, total_spawners) is null) over same_part
            as is_replaced,
            bool_or(is_origin_assumed) over (partition by population, source, year) as is_assumed
        from pieces
        window same_part as (partition by population, source, part, year)
    ),
    filled as (
        select
            population,
            source,
            year,
            @_known_sum(natural_spawners) as natural_spawners,
            @_known_sum(hatchery_spawners) as hatchery_spawners,
            @_known_sum(total_spawners) as total_spawners,
            @_known_sum(standard_error * standard_error) + coalesce(
                pow(sum(shared_error order by shared_error), 2)
                - sum(shared_error * shared_error order by shared_error),
                0
            ) as variance,
            bool_or(is_assumed) as is_origin_assumed
        from judged
        where not is_replaced
        group by population, source, year
        having bool_or(is_fill)
    ),
    covariances as (
        select
            population,
            'field_records' as source,
            year,
            pow(sum(shared_error order by part), 2) - sum(shared_error * shared_error order by part) as covariance
        from steps.part_fish
        group by population, year
    ),
    tries as (
        -- What was measured comes before what was filled. A source that lacks reaches is never used as it stands.
        select
            population,
            year,
            source,
            natural_spawners,
            hatchery_spawners,
            total_spawners,
            is_origin_assumed,
            standard_error * standard_error as variance,
            0 as fills,
            precedence
        from steps.sources
        anti join filled using (population, source, year)
        union all by name
        select filled.*, 1 as fills, precedence
        from filled
        join steps.source_order using (source)
        union all by name
        select
            population,
            year,
            method as source,
            natural_spawners,
            hatchery_spawners,
            total_spawners,
            standard_error * standard_error as variance,
            2 as fills
        from core.gap_fills
        where part is null
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    replace(source, '_parts', '')::text as method,  -- estimate, brood_table, field_records, regression or neighbours
    natural_spawners::double as natural_spawners,  -- Natural-origin spawners
    hatchery_spawners::double as hatchery_spawners,  -- Hatchery-origin spawners
    total_spawners::double as total_spawners,  -- Spawners of both origins
    sqrt(variance + coalesce(covariance, 0))::double as standard_error,  -- Standard error of the spawners
    coalesce(
        natural_spawners is not null
        and (
            is_origin_assumed
            or fills > 0
            and hatchery_spawners = 0
            and bool_and(case when fills = 0 and natural_spawners is not null then is_origin_assumed end) over (
                partition by population
            )
        ),
        false
    )::boolean as is_origin_assumed,  -- Whether origin was assumed, for want of any data on it. A filled year's is, if every other year's is
    (fills > 0 and coalesce(natural_spawners, total_spawners) is not null)::boolean as is_filled  -- Whether all or part of it comes from core.part_fills or core.gap_fills
from tries
left join covariances using (population, source, year)
qualify
    row_number() over (
        partition by population, year order by coalesce(natural_spawners, total_spawners) is null, fills, precedence
    )
    = 1
