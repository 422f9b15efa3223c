model(
    name steps.maturation,
    kind full,
    description 'Each age''s maturation rate and adult equivalent, by return year',
    grain(population, year, age)
)
;

with
    given as (
        select
            population,
            year - age as brood_year,
            age,
            rate,
            given_rate,
            standard_error,
            aeq,
            survival,
            adjustments,
            sources
        from steps.rates
        where stage = 'maturation'
    ),
    means as (
        select
            population,
            age,
            avg(coalesce(rate, given_rate) order by brood_year) as mean_rate,
            avg(survival order by brood_year) as mean_survival
        from given
        group by population, age
    ),
    spans as (
        -- Unless the oldest age listed nearly all matures, there is one more, which does.
        select
            population, min(age) as youngest, max(age) + coalesce(arg_max(mean_rate, age) < 0.9, false)::int as oldest
        from means
        group by population
    ),
    grid as (
        select *, unnest(generate_series(youngest, oldest)) as age
        from (select distinct population, brood_year from given) as broods
        join spans using (population)
    ),
    listed as (
        -- An age that the brood has not reached, or that has no rate, takes the mean of the other broods.
        select
            *,
            list(
                [
                    coalesce(rate, given_rate, mean_rate),
                    coalesce(survival, mean_survival, @_usual_survival(age - least(youngest, oldest - 3) + 1))
                ]
            ) over from_oldest as later_ages,
            bool_or(rate is null and age < oldest) over from_oldest as lacks_rate
        from grid
        left join given using (population, brood_year, age)
        left join means using (population, age)
        window from_oldest as (partition by population, brood_year order by age desc rows unbounded preceding)
    )
select
    population::text as population,  -- Name of the population
    (brood_year + age)::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age
    rate::double as rate,  -- Share of the fish left by ocean fisheries that matured
    standard_error::double as standard_error,  -- Its standard error, where known
    coalesce(aeq, @_adult_equivalent(later_ages))::double as aeq,  -- The chance that a fish of this age would mature if nobody fished
    (listed.aeq is null and lacks_rate)::boolean as is_aeq_filled,  -- Whether aeq rests on the mean maturation rate of an older age
    adjustments::text as adjustments,  -- As in core.years
    sources::text as sources  -- The rows that it came from
from listed
where rate is not null
