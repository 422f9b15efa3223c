model(
    name steps.reach_estimates,
    kind full,
    description 'What each field method makes of each reach in each year. A new method adds one branch here',
    grain(population, year, reach, method)
)
;

with
    methods as (
        select population, year, reach, 'darroch' as method, 'fish' as unit, fish as amount, standard_error
        from core.stratified_estimates
        where @mark_recapture_method = 'darroch'
        union all by name
        select population, year, reach, 'mark_recapture' as method, 'fish' as unit, fish as amount, standard_error
        from core.mark_recapture
        union all by name
        select population, year, reach, 'carcasses' as method, 'carcasses' as unit, fish as amount, standard_error
        from core.carcass_estimates
        union all by name
        select
            population,
            year,
            reach,
            'fish_days' as method,
            'fish_days' as unit,
            fish_days as amount,
            standard_error,
            length_km
        from raw.fish_days
        where fish_days is not null
        union all by name
        select
            population,
            year,
            reach,
            method,
            'fish_days' as unit,
            fish_days as amount,
            standard_error,
            length_km,
            case when method = 'trapezoid' then first_count + last_count end as end_counts
        from core.fish_days
        union all by name
        select population, year, reach, 'redds' as method, 'redds' as unit, redds as amount, length_km
        from steps.reach_counts
        where redds is not null
        union all by name
        select population, year, reach, 'peak_count' as method, 'peak_count' as unit, peak_count as amount, length_km
        from steps.reach_counts
        where redds is null and peak_count is not null
        union all by name
        select population, year, reach
        from raw.fish_days
        where fish_days is null
        union all by name
        select population, year, reach
        from steps.reach_counts
        where redds is null and peak_count is null
    ),
    ranked as (
        -- The ranking. Methods that share a unit add up over reaches, and each reach takes the first that gives an
        -- estimate.
        select
            *,
            list_position(
                ['darroch', 'mark_recapture', 'carcasses', 'fish_days', 'trapezoid', 'gaussian', 'redds', 'peak_count'],
                method
            ) as place
        from methods
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    reach::text as reach,  -- Survey reach
    method::text as method,  -- The field method; NULL for a reach that is listed but was not surveyed
    case when unit is not null then min(place) over (partition by unit) end::int as precedence,  -- Where a part has several units in a year, the lowest that gives an estimate is used
    unit::text as unit,  -- What amount is in: fish (before removals and deaths, as at a dam), carcasses, fish_days, redds or peak_count
    amount::double as amount,  -- The estimate; NULL if the records give none
    standard_error::double as standard_error,  -- Its standard error, where known
    end_counts::double as end_counts,  -- Live fish on the first visit and the last, where the area lacks its tails
    length_km::double as length_km  -- Length surveyed
from ranked
qualify row_number() over (partition by population, year, reach, unit order by amount is null, place, method) = 1
