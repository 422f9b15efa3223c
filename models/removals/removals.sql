model(
    name steps.removals,
    kind full,
    description 'Every fish that was taken from the river, once, and the count that it comes off. Outplants that arrive are negative',
    grain(
        population,
        year,
        home,
        given_part,
        origin,
        disposition,
        age,
        life_stage,
        other_population,
        other_part,
        is_below,
        is_arrival
    )
)
;

with
    ranked as (
        select
            listed.*,
            case
                home
                when 'spawner_estimates'
                then case when @prefer = 'estimates' and estimated.year is not null then 2 else 4 end
                when 'expansion_factors'
                then 3
                when 'broodstock'
                then 5
                else 1
            end as precedence,
            case
                disposition
                when 'broodstock'
                then 'broodstock'
                when 'catch'
                then 'catch'
                when 'harvest_above'
                then 'catch'
                else 'other'
            end as kind,
            @_is_removal_in_run(limits) as is_in_count
        from steps.listed_removals as listed
        join (select * from steps.age_limits where source = 'field_records') as limits using (population)
        left join
            (
                select distinct population, year
                from steps.estimates
                where coalesce(natural_spawners, total_spawners) is not null
            ) as estimated using (population, year)
    ),
    homes as (
        select distinct population, year, home, precedence, kind, origin
        from ranked
        where to_population is distinct from population and is_in_count
    ),
    judged as (
        -- Two tables that give one kind of removal for a year and origin are speaking of the same fish.
        select
            own.*,
            (
                select arg_min(better.home, better.precedence)
                from homes as better
                where
                    better.population = own.population
                    and better.year = own.year
                    and better.kind = own.kind
                    and better.precedence < own.precedence
                    and (better.origin = own.origin or 'unknown' in (better.origin, own.origin))
            ) as outranked_by
        from ranked as own
    ),
    netted as (
        -- hatchery_removals are all of the clipped fish that were removed, so any hatchery broodstock are among them.
        select
            *,
            sum(
                case
                    when
                        origin = 'hatchery'
                        and kind = 'broodstock'
                        and outranked_by is null
                        and not is_below
                        and is_in_count
                    then fish::decimal(24, 9)
                    else 0
                end
            ) over same_year as spawned,
            sum(
                case when home = 'expansion_factors' and origin = 'hatchery' then fish::decimal(24, 9) end
            ) over same_year as clipped,
            case
                when home = 'expansion_factors' and origin = 'hatchery' and spawned > 0 and fish > 0
                then fish * greatest(1 - spawned / clipped, 0)
                else fish
            end as taken
        from judged
        window same_year as (partition by population, year)
    ),
    moved as (
        select *, to_population as other_population, to_part as other_part, false as is_arrival
        from netted
        union all
        select
            * replace (
                to_population as population,
                case when to_population = population then coalesce(to_part, part) else to_part end as part,
                - taken as taken
            ),
            population,
            coalesce(part, to_part),
            true
        from netted
        where to_population in (select population from steps.named_populations)
    ),
    counted as (
        select population, year, list(part order by part) as parts
        from steps.part_counts
        where is_before_losses
        group by population, year
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    home::text as home,  -- As in steps.listed_removals
    part::text as given_part,  -- The part, where given
    case
        when is_below and not is_arrival
        then null
        when list_contains(parts, part)
        then part
        when part is null and length(parts) = 1
        then parts[1]
    end::text as part,  -- The part whose count they come off; NULL if they are in no count
    coalesce((is_arrival or not is_below) and moved.part is null and length(parts) > 1, false)::boolean as lacks_part,  -- Whether several parts are counted, and the rows name none
    origin::text as origin,  -- natural, hatchery or unknown
    disposition::text as disposition,  -- As in steps.listed_removals
    age::int as age,  -- Total age, where given
    life_stage::text as life_stage,  -- adult or jack
    other_population::text as other_population,  -- For outplants, the population that they went to or came from
    other_part::text as other_part,  -- Its part, where given
    is_below::boolean as is_below,  -- Whether they were taken before they could be counted
    is_arrival::boolean as is_arrival,  -- Whether these are outplants that were released here
    is_in_count::boolean as is_in_count,  -- Whether the field records of the population that they were taken from include their age
    taken::double as fish,  -- Fish taken; NULL if unknown
    outranked_by::text as outranked_by,  -- The table that is used for these fish in place of this one, if any
    sources::text as sources  -- The rows that it came from
from moved
left join counted using (population, year)
