model(
    name steps.fishery_catches,
    kind full,
    description 'Each fishery''s kill of a population''s fish of each origin, from its own catches and its part of mixed ones',
    grain(population, origin, year, fishery, age)
)
;

with
    hatchery_fed as (
        select distinct population
        from steps.escapements
        where origin = 'hatchery' and greatest(spawners, escapement) > 0
    ),
    shared as (
        select
            caught.* exclude (origin),
            caught.origin as given_origin,
            does_place_matter,
            not @_is_in_run(age, limits) as is_left_out,
            caught.origin = 'unknown'
            and not is_left_out
            and hatchery_fed.population is not null
            and deaths > 0 as is_split,
            case when caught.origin = 'hatchery' then 0 when is_split then natural_share else 1 end as wild
        from steps.population_catches as caught
        join steps.year_limits as limits using (population, year)
        left join hatchery_fed using (population)
        left join steps.catch_origins using (population, year, is_above)
    ),
    by_origin as (
        select
            *,
            case
                when is_left_out
                then 0
                when origin = 'natural'
                then wild
                when given_origin = 'unknown' and deaths is null
                then null
                else 1 - wild
            end as share
        from shared
        cross join (select unnest(['natural', 'hatchery']) as origin) as origins
        where
            origin = 'natural'
            or (
                given_origin <> 'natural'
                and population in (select population from steps.escapements where origin = 'hatchery')
            )
    ),
    samples as (
        -- Catches that take their share from one sample have one error between them.
        select
            population,
            origin,
            year,
            fishery,
            age,
            is_above,
            @_known_sum(case when share = 0 then 0 else deaths * share end) as fish,
            @_known_sum(case when share = 0 then 0 else variance * share * share end) as variance,
            @_known_sum(share_error * share) as share_error,
            list_filter(
                [
                    case when bool_or(has_unlanded) then 'unlanded_deaths' end,
                    case when bool_or(is_scaled) then 'scaled' end,
                    case when bool_or(is_mixed) then 'stock_shares' end,
                    case when bool_or(lacks_sample) then 'mean_shares' end
                ],
                name -> name is not null
            ) as adjustments,
            max(case when is_split then share end) as split_share,
            bool_or(is_split) as is_split,
            bool_or(is_split and does_place_matter) as does_place_matter,
            bool_or(is_left_out) as is_left_out,
            bool_or(given_origin in (origin, 'unknown')) as is_listed,
            @_all_sources(case when given_origin in (origin, 'unknown') and not is_left_out then sources end) as sources
        from by_origin
        group by population, origin, year, fishery, age, is_above, sampled_period
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    fishery::text as fishery,  -- Name of the fishery, where given
    age::int as age,  -- Total age; NULL for catch that has no ages
    is_above::boolean as is_above,  -- Whether the fishery is above the count
    @_known_sum(fish)::double as fish,  -- Fish killed; NULL if a row is blank, or its origin or stock can't be told
    @_known_sum(variance)::double as variance,  -- Their variance from the errors of the catches, where known
    @_known_sum(share_error * share_error)::double as share_variance,  -- Their variance from the errors of stock shares: 0 without any, and NULL if unknown
    coalesce(bool_or(is_split), false)::boolean as is_split,  -- Whether fish of unknown origin were split, by steps.catch_origins
    max(split_share)::double as split_share,  -- This origin's share of those
    coalesce(bool_or(does_place_matter), false)::boolean as does_place_matter,  -- Whether that share would differ on the other side of the count
    bool_or(is_left_out)::boolean as is_left_out,  -- Whether they count as 0, since the population leaves that age out
    bool_or(is_listed)::boolean as is_listed,  -- Whether any row is of this origin, or of unknown origin
    (array_to_string(list_sort(list_distinct(flatten(list(adjustments)))), ', '))::text as adjustments,  -- As in core.years
    @_all_sources(sources)::text as sources  -- The rows that it came from
from samples
group by population, origin, year, fishery, age, is_above
