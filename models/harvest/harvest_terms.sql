model(
    name steps.harvest_terms,
    kind full,
    description 'Everything that is given of each year''s harvest. The terms of one basis together make up the whole of it',
    grain(population, origin, year, basis, stage, fishery, age, kind)
)
;

with
    run_ages as (
        select
            population,
            year,
            age,
            coalesce(max(given.run_size) filter (where part is null), sum(given.run_size order by part)) as fish
        from steps.estimates as given
        where
            age is not null
            and given.run_size is not null
            and (population, year)
            not in (select (population, year) from steps.estimates where age is null and run_size is not null)
        group by population, year, age
    ),
    terms as (
        select population, year, 'run_size' as basis, 'run' as kind, age, coalesce(fish, run_size) as run_size, sources
        from steps.estimate_details
        left join run_ages using (population, year)
        join
            (
                select population, year, @_all_sources(other_sources) as sources
                from steps.estimates
                where run_size is not null
                group by population, year
            ) as cited using (population, year)
        left join steps.year_limits as limits using (population, year)
        where run_size is not null and @_is_in_run(age, limits)
        union all by name
        select
            population,
            year,
            'natural_catch' as basis,
            'catch' as kind,
            nullif(concat_ws(', ', part, fishery), '') as fishery,
            age,
            fish as catch,
            0 as share_variance,
            sources
        from steps.natural_catches
        union all by name
        select
            population,
            year,
            'fisheries' as basis,
            'catch' as kind,
            fishery,
            age,
            fish as catch,
            sqrt(variance) as standard_error,
            share_variance,
            adjustments,
            origin,
            is_above,
            sources
        from steps.fishery_catches
        union all by name
        select
            population,
            year,
            'fisheries' as basis,
            'catch' as kind,
            fishery,
            deaths as catch,
            standard_error,
            0 as share_variance,
            adjustments,
            origin,
            true as is_above,
            sources
        from steps.catches_above
        union all by name
        -- A rate that names no fishery is the whole harvest, unless it was given by stage and an ocean rate is the
        -- other half.
        select
            population,
            year,
            'rate' as kind,
            stage,
            fishery,
            age,
            rate,
            standard_error,
            adjustments,
            origin,
            is_of_run,
            sources,
            case
                when
                    fishery is null
                    and stage = 'mature'
                    and not (is_staged and bool_or(stage = 'ocean') over (partition by population, origin, year))
                then 'whole_rate'
                else 'fisheries'
            end as basis
        from steps.rates
        where stage <> 'maturation'
        union all by name
        select
            population, year, 'brood_table' as basis, 'run' as kind, sum(recruits order by age, fresh_age) as run_size
        from steps.brood_ages
        where is_whole_year and not is_left_out
        group by population, year
    )
select
    population::text as population,  -- Name of the population
    coalesce(origin, 'natural')::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    basis::text as basis,  -- run_size, natural_catch, whole_rate (one that names no fishery), fisheries or brood_table
    kind::text as kind,  -- catch, rate or run
    coalesce(stage, 'mature')::text as stage,  -- mature or ocean
    fishery::text as fishery,  -- Name of the fishery, where given
    age::int as age,  -- Total age; NULL for a term that applies to every age
    catch::double as catch,  -- Fish killed
    rate::double as rate,  -- Share of the fish that the fishery took
    coalesce(is_of_run, false)::boolean as is_of_run,  -- Whether that is a share of the whole run, and not of the fish reaching it
    coalesce(terms.is_above, false)::boolean as is_above,  -- Whether the fishery is above the count
    position::int as position,  -- The fish meet the lowest first
    run_size::double as run_size,  -- Natural-origin fish before harvest and predation
    coalesce(
        standard_error, harvest_error * coalesce(catch, rate), case when coalesce(catch, rate) = 0 then 0 end
    )::double as standard_error,  -- Standard error of the catch or rate: as given, or from the population's harvest_error
    share_variance::double as share_variance,  -- Variance of the catch from the errors of stock shares
    case when coalesce(catch, rate, run_size) is null then 'not_measured' else 'measured' end::text as status,  -- measured or not_measured
    nullif(adjustments, '')::text as adjustments,  -- As in core.years
    sources::text as sources  -- The rows that it came from
from terms
left join (select population, harvest_error from raw.populations) as known using (population)
left join steps.fishery_places using (population, fishery)
