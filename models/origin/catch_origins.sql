model(
    name steps.catch_origins,
    kind full,
    description 'The natural share of the fish that met the fisheries, below the count and above it',
    grain(population, year, is_above)
)
;

with
    fished as (
        -- Catch above a count comes off that part's fish, whose origin may not be that of the other parts.
        select population, year, @_known_sum(fish * natural_share_left) / @_known_sum(fish) as share
        from steps.removals
        join steps.part_fish using (population, part, year)
        where home = 'catches' and origin = 'unknown' and fish > 0 and is_in_count
        group by population, year
    ),
    spawners as (
        select
            population,
            year,
            case
                when
                    population not in (
                        select population
                        from steps.escapements
                        where origin = 'hatchery' and greatest(spawners, escapement) > 0
                    )
                then 1
                else 1 - phos
            end as natural_share,
            method
        from core.spawners
    ),
    above as (
        select
            spawners.*, coalesce(case when method = 'field_records' then fished.share end, natural_share) as share_above
        from spawners
        left join fished using (population, year)
    ),
    gone as (
        select population, year, origin, escapement + prespawn_deaths + unspecified + harvest_above as fish
        from steps.escapements
        union all
        select population, year, origin, deaths
        from steps.catches_above
        union all
        select population, year, origin, deaths
        from steps.population_catches
        join steps.year_limits as limits using (population, year)
        where is_above and @_is_in_run(age, limits)
    ),
    counted as (
        select
            population,
            year,
            @_known_sum(
                case
                    when fish = 0
                    then 0
                    else fish * case origin when 'natural' then 1 when 'hatchery' then 0 else share_above end
                end
            )
            / nullif(@_known_sum(fish), 0) as share
        from gone
        join above using (population, year)
        group by population, year
    ),
    shares as (
        -- spawner_estimates has a column for the natural fish that were removed, and none for the others. It can't
        -- show their mix.
        select
            population,
            year,
            share_above as of_spawners,
            case
                when
                    population not in (
                        select population
                        from steps.escapements
                        where origin = 'hatchery' and greatest(spawners, escapement) > 0
                    )
                then 1
                when
                    (population, year) in (
                        select (population, year)
                        from steps.removed_fish
                        where disposition <> 'catch'
                        group by population, year
                        having bool_and(is_from_estimates)
                    )
                then natural_share
                when abs(share - natural_share) < 1e-12
                then natural_share
                else share
            end as at_count
        from above
        left join counted using (population, year)
    ),
    placed as (select *, unnest([false, true]) as is_above, unnest([at_count, of_spawners]) as share from shares)
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    is_above::boolean as is_above,  -- Whether it is for fisheries above the count, which meet the fish that were left after removals
    share::double as natural_share,  -- Natural share of the fish there; NULL if unknown
    coalesce(abs(at_count - of_spawners) > 1e-6, at_count is not null)::boolean as does_place_matter  -- Whether the two places have different shares
from placed
