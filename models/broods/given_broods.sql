model(
    name steps.given_broods,
    kind full,
    description 'Each brood of the brood tables, with its recruits from its total or its ages',
    grain(population, brood_year)
)
;

with
    given as (
        select
            population,
            brood_year as brood,
            bool_or(is_listed) as is_listed,
            max(total_spawners) as spawners,
            max(natural_spawners) as natural_spawners,
            max(hatchery_spawners) as hatchery_spawners,
            max(case when age is null then recruits end) as total
        from staging.brood_cells
        group by population, brood
    ),
    aged as (
        select
            population,
            brood_year,
            sum(case when not is_left_out then recruits end order by age, fresh_age) as returned,
            sum(case when is_left_out then recruits end order by age, fresh_age) as left_out,
            sum(case when recruits is null then 0 else mean_share end order by age, fresh_age)
            / nullif(sum(mean_share order by age, fresh_age), 0) as share,
            bool_or(is_outside_record and mean_share > 0) as is_unfinished
        from steps.brood_ages
        group by population, brood_year
    ),
    judged as (
        select
            given.*,
            returned,
            case when total is not null then greatest(total - coalesce(left_out, 0), 0) end as kept_total,
            -- The total of a brood that is still returning is only its sum so far.
            coalesce(is_unfinished and (returned is not null or total = 0), false) as is_open,
            case
                when total is null or (is_open and abs(kept_total - coalesce(returned, 0)) <= 1 + 0.01 * kept_total)
                then 'given_ages'
                else 'given_total'
            end as method,
            case when total is null or is_open then coalesce(share, 0) else 1 end as coverage
        from given
        left join aged on aged.population = given.population and aged.brood_year = given.brood
    )
select
    population::text as population,  -- Name of the population
    brood::int as brood_year,  -- Year in which the parents spawned
    spawners::double as spawners,  -- Spawners of both origins, as given
    natural_spawners::double as natural_spawners,  -- Natural-origin spawners, as given
    hatchery_spawners::double as hatchery_spawners,  -- Hatchery-origin spawners, as given
    case when method = 'given_total' then kept_total else returned / nullif(coverage, 0) end::double as recruits,  -- The total, or else the known ages over coverage
    coverage::double as coverage,  -- Share of the mean brood that has returned. 1 for a finished brood with a total
    method::text as method,  -- given_total or given_ages
    kept_total::double as given_total,  -- The total as given, less any ages that are left out
    is_listed::boolean as is_listed  -- Whether a table lists it by brood year, and not only by return year
from judged
