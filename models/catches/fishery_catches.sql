model(
    name steps.fishery_catches,
    kind full,
    description 'Each fishery''s kill of a population''s natural-origin fish, from its own catches and its part of mixed ones',
    grain(population, year, fishery, age)
)
;

with
    hatchery_fed as (select distinct population from core.spawners where hatchery_spawners > 0),
    caught as (
        select *, 0 as share_error, false as is_mixed
        from steps.catch_deaths
        where population is not null
        union all by name
        select *, true as is_mixed
        from steps.mixed_catches
    ),
    shared as (
        select
            caught.*,
            -- The catch must be of the same ages as the escapement.
            coalesce(
                age < youngest_age or age > oldest_age or (age <= 2 and adults.year is not null), false
            ) as is_left_out,
            origin = 'unknown' and not is_left_out and hatchery_fed.population is not null and deaths > 0 as is_split,
            -- Catch without an origin takes that of the year's spawners.
            case when origin = 'hatchery' or is_left_out then 0 when is_split then 1 - phos else 1 end as wild
        from caught
        left join hatchery_fed on hatchery_fed.population = caught.population
        left join raw.populations as known on known.population = caught.population
        left join steps.adult_years as adults on adults.population = caught.population and adults.year = caught.year
        left join core.spawners as spawners on spawners.population = caught.population and spawners.year = caught.year
    ),
    samples as (
        -- Catches that take their share from one sample have one error between them.
        select
            population,
            year,
            fishery,
            age,
            @_known_sum(case when wild = 0 then 0 else deaths * wild end) as fish,
            @_known_sum(case when wild = 0 then 0 else variance * wild * wild end) as variance,
            @_known_sum(share_error * wild) as share_error,
            list_filter(
                [
                    case when bool_or(has_unlanded) then 'unlanded_deaths' end,
                    case when bool_or(is_scaled) then 'scaled' end,
                    case when bool_or(is_mixed) then 'stock_shares' end,
                    case when bool_or(lacks_sample) then 'mean_shares' end
                ],
                name -> name is not null
            ) as adjustments,
            bool_or(is_split) as is_split,
            bool_or(is_left_out) as is_left_out,
            bool_and(origin = 'hatchery') as is_hatchery
        from shared
        group by population, year, fishery, age, sampled_period
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    fishery::text as fishery,  -- Name of the fishery, where given
    age::int as age,  -- Total age; NULL for catch that has no ages
    @_known_sum(fish)::double as fish,  -- Natural-origin fish killed; NULL if a row is blank, or its origin or stock can't be told
    @_known_sum(variance)::double as variance,  -- Their variance from the errors of the catches, where known
    @_known_sum(share_error * share_error)::double as share_variance,  -- Their variance from the errors of stock shares: 0 without any, and NULL if unknown
    coalesce(bool_or(is_split), false)::boolean as is_split,  -- Whether fish of unknown origin were split as the year's spawners are
    bool_or(is_left_out)::boolean as is_left_out,  -- Whether they count as 0, since the population leaves that age out
    bool_and(is_hatchery)::boolean as is_hatchery,  -- Whether only hatchery fish are listed
    (array_to_string(list_sort(list_distinct(flatten(list(adjustments)))), ', '))::text as adjustments  -- As in core.years
from samples
group by population, year, fishery, age
