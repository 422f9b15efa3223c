model(
    name steps.arriving_fish,
    kind full,
    description 'What origin_fills works from: each year''s fish before any were removed, and their hatchery share where it is known',
    grain(population, year)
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
            @_known_sum(fish) as spawners,
            bool_or(origin <> 'unknown') as has_origin
        from steps.ledger
        where not is_repeat and population in (select population from raw.origin_fills)
        group by population, source, part, year, age
    ),
    totals as (
        select population, source, year, @_known_sum(spawners) as spawners, bool_or(has_origin) as has_origin
        from entries
        group by population, source, year
    ),
    best as (
        select totals.*, bool_or(has_origin) over (partition by population, year) as any_has_origin
        from totals
        join steps.source_order using (source)
        qualify row_number() over (partition by population, year order by spawners is null, precedence) = 1
    ),
    counted as (
        -- Each part's fish are on the scale of its spawners, so that years of counts and of estimates can be compared.
        select
            population,
            year,
            'field_records' as source,
            @_known_sum(fish) as fish,
            @_known_sum(case when fish = 0 then 0 else fish * (1 - (1 - marked_share) * unmarked_natural_share) end)
            / nullif(@_known_sum(fish), 0) as hatchery_share
        from
            (
                select *, total_spawners * coalesce(present / nullif(fish_left, 0), 1) as fish from steps.part_fish
            ) as parts
        group by population, year
    ),
    sortings as (
        -- Where fish were taken by their origin, the spawners' share is not that of the fish that arrived.
        select population, year, is_below and not is_arrival as is_before_count
        from steps.removals
        where
            origin <> 'unknown'
            and fish is distinct from 0
            and (home <> 'spawner_estimates' or (population, year) in (select (population, year) from counted))
        union all
        select population, year, false
        from steps.part_removals
        where marked_survival is distinct from unmarked_survival
    ),
    sorted as (
        select population, year, bool_or(is_before_count) as is_before_count from sortings group by population, year
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    coalesce(counted.fish, spawners)::double as fish,  -- The spawners, raised for the fish that were removed from a count
    coalesce(
        case when is_before_count is not true then counted.hatchery_share end,
        case
            when sorted.year is null
            then
                coalesce(alone.hatchery_spawners / greatest(spawners, alone.hatchery_spawners), 1 - shown.natural_share)
        end
    )::double as hatchery_share,  -- Their hatchery share; NULL if it is unknown
    (coalesce(alone.hatchery_spawners, shown.natural_share) is not null)::boolean as is_shown,  -- Whether the records show the origin of all of the spawners
    (any_has_origin or (population, year) in (select (population, year) from steps.stated_shares))::boolean
    as is_partly_shown,  -- Whether they show that of any
    (sorted.year is not null)::boolean as is_sorted  -- Whether fish were removed, caught above the count or outplanted by their origin
from best
left join counted using (population, year, source)
left join sorted using (population, year)
left join (select population, year, natural_share from steps.shown_shares) as shown using (population, year)
left join (select population, year, hatchery_spawners from steps.hatchery_counts) as alone using (population, year)
where spawners > 0
