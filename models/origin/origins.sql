model(
    name steps.origins,
    kind full,
    description 'The ledger split by origin. This is the only place where spawners of unknown origin are divided',
    grain(population, source, part, year, age),
    audits(origins_sum_to_total)
)
;

with
    entries as (
        select
            population,
            source,
            part,
            year,
            age,
            is_repeat,
            max(case when origin = 'natural' then fish end) as wild,
            max(case when origin = 'hatchery' then fish end) as reared,
            max(case when origin = 'unknown' then fish end) as mixed,
            max(standard_error) as standard_error,
            bool_or(status = 'filled') as has_filled_days
        from steps.ledger
        group by population, source, part, year, age, is_repeat
    ),
    with_origin as (
        select population
        from entries
        where reared is not null
        union
        select population
        from steps.stated_shares
        union
        select population
        from steps.year_shares
        union
        select population
        from steps.hatchery_counts
    ),
    shares as (
        select
            entries.*,
            -- Spawners count as natural only in a population of whose origin no source ever speaks. Elsewhere a blank
            -- is unknown.
            with_origin.population is null as is_assumed,
            -- Hatchery spawners that are given alone, for the whole population, are a share of any other source's.
            case
                when count(entries.mixed) over same_source = count(*) over same_source
                then
                    1
                    - alone.hatchery_spawners
                    / nullif(greatest(alone.hatchery_spawners, sum(entries.mixed::decimal(24, 9)) over same_source), 0)
                when count(entries.wild) over same_source = count(*) over same_source
                then
                    1
                    - alone.hatchery_spawners
                    / nullif(alone.hatchery_spawners + sum(entries.wild::decimal(24, 9)) over same_source, 0)
            end as left_share,
            coalesce(own.natural_share, all_ages.natural_share) as own_share,
            coalesce(
                own_share,
                left_share,
                other.natural_share,
                case when is_assumed then coalesce(unmarked_natural_share, 1) end
            ) as share,
            case when left_share is null then other.source else alone.source end as lender
        from entries
        left join with_origin on with_origin.population = entries.population
        left join
            steps.stated_shares as own
            on own.population = entries.population
            and own.source = entries.source
            and own.year = entries.year
            and own.part is not distinct from entries.part
            and own.age = entries.age
        left join
            steps.stated_shares as all_ages
            on all_ages.population = entries.population
            and all_ages.source = entries.source
            and all_ages.year = entries.year
            and all_ages.part is not distinct from entries.part
            and all_ages.age is null
        left join steps.hatchery_counts as alone on alone.population = entries.population and alone.year = entries.year
        left join steps.year_shares as other on other.population = entries.population and other.year = entries.year
        left join
            steps.part_fish as field
            on entries.source = 'field_records'
            and field.population = entries.population
            and field.part = entries.part
            and field.year = entries.year
        window same_source as (partition by entries.population, entries.source, entries.year, is_repeat)
    ),
    split as (
        select
            *,
            coalesce(wild, case when mixed = 0 then 0 else mixed * share end) as natural_part,
            coalesce(reared, mixed - natural_part, wild * (1 - share) / nullif(share, 0)) as hatchery_part,
            coalesce(mixed, natural_part + hatchery_part) as total
        from shares
    )
select
    population::text as population,  -- Name of the population
    source::text as source,  -- brood_table, estimate, estimate_parts or field_records
    part::text as part,  -- Name of the part; NULL for the whole population
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age; NULL for all ages
    natural_part::double as natural_spawners,  -- Natural-origin spawners
    hatchery_part::double as hatchery_spawners,  -- Hatchery-origin spawners
    total::double as total_spawners,  -- Spawners of both origins
    (standard_error * case when reared is null then coalesce(total / nullif(wild, 0), 1) else 1 end)::double
    as standard_error,  -- Standard error of total_spawners or, without them, of natural_spawners
    is_assumed::boolean as is_origin_assumed,  -- Whether the fish were taken to be natural, for want of any data on origin
    case when coalesce(reared, own_share) is null and coalesce(mixed, wild) > 0 then lender end::text as origin_from,  -- The other source whose natural share was borrowed, if any
    has_filled_days::boolean as has_filled_days,  -- Whether missed days were filled in
    is_repeat::boolean as is_repeat  -- Whether a row for all ages has these fish too
from split
