model(
    name steps.removed_fish,
    kind full,
    description 'The removals, and the catches above the count, that are in each year''s run, split by origin',
    grain(population, year, origin, disposition, age)
)
;

with
    best as (
        select
            population,
            year,
            source,
            natural_spawners / nullif(natural_spawners + hatchery_spawners, 0) as natural_share
        from steps.sources
        where precedence = 1
    ),
    unmarked as (
        select population, year, min(unmarked_natural_share) as natural_share
        from steps.part_fish
        group by population, year
    ),
    shared as (
        select
            taken.*,
            case
                when origin = 'hatchery'
                then 0
                when
                    origin = 'natural'
                    and home in ('spawner_estimates', 'broodstock')
                    and (part is null or source is distinct from 'field_records')
                then 1
                -- At a rack, a fish's origin is its mark.
                when origin = 'natural'
                then coalesce(own.unmarked_natural_share, unmarked.natural_share, 1)
                else
                    coalesce(
                        own.natural_share_left,
                        best.natural_share,
                        case
                            when
                                taken.population
                                not in (select population from steps.sources where hatchery_spawners > 0)
                            then 1
                        end
                    )
            end as natural_share
        from steps.removals as taken
        join steps.year_limits as limits using (population, year)
        left join best using (population, year)
        left join unmarked using (population, year)
        left join steps.part_fish as own using (population, part, year)
        where outranked_by is null and @_is_removal_in_run(limits)
    ),
    split as (
        select
            * exclude (origin),
            origin as given_origin,
            unnest(['natural', 'hatchery']) as origin,
            unnest([natural_share, 1 - natural_share]) as share
        from shared
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    origin::text as origin,  -- natural or hatchery
    disposition::text as disposition,  -- As in steps.listed_removals. Outplants are those that left, less those that arrived
    age::int as age,  -- Total age, where given
    @_known_sum(case when fish = 0 then 0 else fish * share end)::double as fish,  -- Fish; NULL if they or their origin are unknown
    bool_and(home = 'spawner_estimates')::boolean as is_from_estimates,  -- Whether they are the broodstock_removed of spawner_estimates
    @_all_sources(sources)::text as sources  -- The rows that it came from
from split
where share is distinct from 0 or given_origin in (origin, 'unknown')
group by population, year, origin, disposition, age
