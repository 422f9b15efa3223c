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
        union
        select population
        from raw.origin_fills
    ),
    with_hatchery as (
        select population
        from entries
        where reared > 0
        union
        select population
        from steps.stated_shares
        where natural_share < 1
        union
        select population
        from steps.hatchery_counts
        where hatchery_spawners is distinct from 0
        union
        select population
        from steps.sampled_origins
        where marked > 0
        union
        select population
        from steps.removals
        where origin = 'hatchery' and fish <> 0
        union
        select population
        from raw.origin_fills
    ),
    shares as (
        select
            entries.*,
            -- Spawners are taken to be natural if nothing ever shows a hatchery fish, and no source speaks of origin,
            -- or the
            -- year's samples are all natural, or there were no fish to take a share of. Elsewhere a blank is unknown.
            with_hatchery.population is null
            and (with_origin.population is null or sampled.year is not null or entries.wild = 0) as may_assume,
            -- Hatchery spawners that are given alone, for the whole population, are a share of any other source's.
            case
                when alone.hatchery_spawners = 0
                then 1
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
            coalesce(own_share, left_share, other.natural_share) as shown_share,
            coalesce(may_assume, false) and coalesce(shown_share, entries.reared) is null as is_assumed,
            coalesce(shown_share, case when is_assumed then coalesce(unmarked_natural_share, 1) end) as share,
            entries.age is not null
            and coalesce(entries.wild, own.natural_share) is null
            and share > 0
            and share < 1 as has_mixed_ages,
            case when left_share is null then other.source else alone.source end as lender
        from entries
        left join with_origin on with_origin.population = entries.population
        left join with_hatchery on with_hatchery.population = entries.population
        left join
            (select distinct population, year from steps.sampled_origins) as sampled
            on sampled.population = entries.population
            and sampled.year = entries.year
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
            mixed as spawners,
            share as natural_share,
            @_worked(
                natural_part,
                case when wild is not null then wild when spawners = 0 then 0 else spawners * natural_share end
            ),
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
    share::double as natural_share,  -- The natural share that was applied, if any
    case when wild is null then natural_part_formula end::text as formula,  -- The arithmetic of natural_spawners, if they were split off
    coalesce(has_mixed_ages, false)::boolean as has_mixed_ages,  -- Whether every age took one share, so that both origins have the ages of the total
    has_filled_days::boolean as has_filled_days,  -- Whether missed days were filled in
    is_repeat::boolean as is_repeat  -- Whether a row for all ages has these fish too
from split
