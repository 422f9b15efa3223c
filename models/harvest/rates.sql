model(
    name steps.rates,
    kind full,
    description 'The rates that are used. One that no run could come of is unknown, and rate_fills gives gaps the mean of a period',
    grain(population, origin, year, stage, fishery, age)
)
;

with
    judged as (
        select
            rates.*,
            first_year,
            last_year,
            fills.population is not null as may_fill,
            case
                when stage = 'maturation'
                then case when rate > 0 and rate >= coalesce(min_maturation_rate, 0) then rate end
                when rate < 1 and rate <= coalesce(max_rate, 1)
                then rate
            end as usable
        from steps.lent_rates as rates
        left join raw.rate_fills as fills using (population)
    ),
    means as (
        -- A filled rate is as uncertain as the years that it is the mean of are unlike.
        select
            population,
            origin,
            gaps.year,
            stage,
            fishery,
            age,
            min(source) as source,
            avg(usable order by judged.year) as mean,
            avg(aeq order by judged.year) as mean_aeq,
            stddev_samp(usable order by judged.year) * sqrt(1 + 1 / count(*)) as spread,
            bool_or(is_of_run) as is_mean_of_run
        from judged
        join
            (
                select population, year
                from judged
                where may_fill
                union
                select population, year
                from core.spawners
            ) as gaps using (population)
        where
            may_fill
            and usable is not null
            and (first_year is null or judged.year >= first_year)
            and (last_year is null or judged.year <= last_year)
            and (judged.year < gaps.year or not @fill_from_earlier_years)
        group by population, origin, gaps.year, stage, fishery, age
    ),
    absent as (
        -- A year with no row is a gap too, unless the same fish are given in another form.
        select
            means.population,
            means.origin,
            spawners.year,
            means.stage,
            means.fishery,
            means.age,
            means.source,
            '' as adjustments
        from means
        join core.spawners as spawners using (population, year)
        anti join
            judged as own
            on own.population = means.population
            and own.origin = means.origin
            and own.year = spawners.year
            and own.stage = means.stage
            and case
                when own.fishery is not distinct from means.fishery
                then coalesce(own.age = means.age, true)
                else own.fishery is null or means.fishery is null or own.source <> means.source
            end
        anti join
            steps.fishery_catches as caught
            on caught.population = means.population
            and caught.origin = means.origin
            and not caught.is_above
            and caught.year = spawners.year
            and means.stage = 'mature'
            and (coalesce(caught.fishery = means.fishery, true) or means.source <> 'own')
        where means.stage = 'maturation' or coalesce(natural_catch, given_run_size) is null
        -- Of the forms that a population's rates have taken over the years, a gap gets one.
        qualify
            rank() over (
                partition by means.population, means.origin, spawners.year, means.stage
                order by means.source desc, means.fishery is null, means.age is null
            )
            = 1
    ),
    filled as (
        select rates.*, usable is null and mean is not null as is_filled, mean, mean_aeq, spread, is_mean_of_run
        from
            (
                select *
                from judged
                union all by name
                select *
                from absent
            ) as rates
        left join
            means
            on means.population = rates.population
            and means.origin = rates.origin
            and means.year = rates.year
            and means.stage = rates.stage
            and means.fishery is not distinct from rates.fishery
            and means.age is not distinct from rates.age
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    stage::text as stage,  -- mature, ocean, or maturation for a maturation rate
    fishery::text as fishery,  -- Name of the fishery, where given
    age::int as age,  -- Total age; NULL for every age
    coalesce(usable, mean)::double as rate,  -- The rate on fish of this origin; NULL if unknown
    coalesce(case when is_filled then is_mean_of_run else is_of_run end, false)::boolean as is_of_run,  -- As in steps.given_rates
    filled.rate::double as given_rate,  -- The rate before it was judged or filled
    case when is_filled then spread else standard_error end::double as standard_error,  -- Its standard error, where known
    case when is_filled then mean_aeq else aeq end::double as aeq,  -- Adult equivalent, where given
    survival::double as survival,  -- Natural survival through the year before, where given
    source::text as source,  -- own, neighbour or indicator
    coalesce(is_staged, true)::boolean as is_staged,  -- As in steps.own_rates
    is_filled::boolean as is_filled,  -- Whether it is the mean of a period
    concat_ws(', ', nullif(adjustments, ''), case when is_filled then 'mean_rates' end)::text as adjustments,  -- As in core.years
    sources::text as sources  -- The rows that it came from
from filled
