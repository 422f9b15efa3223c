model(
    name steps.ledger,
    kind full,
    description 'Every source''s spawners, by part, year, age and origin. The rows of one source and year add up',
    grain(population, source, part, year, age, origin)
)
;

with
    estimates as (
        select
            *,
            coalesce(natural_spawners, total_spawners) is not null as has_fish,
            bool_or(has_fish and age is null) over same_year as has_all_ages,
            bool_or(has_fish and age is not null) over same_year as has_ages,
            bool_or(has_fish) over (partition by population, part) as is_counted
        from steps.estimates
        window same_year as (partition by population, part, year)
    ),
    due as (
        -- Each year has an entry for the whole population and, if any part is listed, for every part that is ever
        -- counted.
        select distinct population, null::text as part, year
        from estimates
        union all
        select population, part, year
        from (select distinct population, part from estimates where part is not null and is_counted)
        join (select distinct population, year from estimates where part is not null) using (population)
    ),
    stated as (
        select
            due.*,
            estimates.* exclude (population, part, year),
            case when due.part is null then 'estimate' else 'estimate_parts' end as source,
            age is not null and has_all_ages as is_repeat
        from due
        left join
            estimates
            on estimates.population = due.population
            and estimates.part is not distinct from due.part
            and estimates.year = due.year
            and case when age is null then has_all_ages or not has_ages else has_ages and lists_spawners end
        union all by name
        select
            population,
            brood_year as year,
            'brood_table' as source,
            spawners as total_spawners,
            natural_spawners,
            hatchery_spawners
        from steps.given_broods
        where coalesce(spawners, natural_spawners) is not null
        union all by name
        select
            population,
            part,
            year,
            'field_records' as source,
            total_spawners,
            fish.standard_error,
            fish_filled > 0 as is_filled,
            coalesce(counts.fish, fish_days, redds, peak_count, marked, unmarked) is not null
            or is_guesswork as was_surveyed
        from steps.part_fish as fish
        join steps.part_counts as counts using (population, part, year)
    ),
    entries as (
        -- Any two of natural, hatchery and total spawners give the third. A total alone is of unknown origin.
        select
            *,
            coalesce(
                natural_spawners,
                case when total_spawners < hatchery_spawners then 0 else total_spawners - hatchery_spawners end
            ) as wild,
            coalesce(
                hatchery_spawners,
                case when total_spawners < natural_spawners then 0 else total_spawners - natural_spawners end
            ) as reared,
            case when coalesce(wild, reared) is null then ['unknown'] else ['natural', 'hatchery'] end as origins,
            -- The relative error stays the same when natural spawners are raised to a total.
            standard_error
            * coalesce((wild + reared) / nullif(coalesce(total_spawners, natural_spawners), 0), 1) as error
        from stated
    ),
    cells as (select *, unnest(origins) as origin from entries),
    counted as (
        select
            *,
            @sum_surveyed_parts
            and part is not null
            and count(coalesce(wild, total_spawners, nullif(reared, 0))) over (
                partition by population, source, part, year
            )
            = 0
            and count(coalesce(wild, total_spawners)) over (partition by population, source, year) > 0
            and was_surveyed is not true as is_not_surveyed,
            case
                when is_not_surveyed
                then 0
                when origin = 'natural'
                then wild
                when origin = 'hatchery'
                then reared
                else total_spawners
            end as fish
        from cells
    )
select
    population::text as population,  -- Name of the population
    source::text as source,  -- brood_table, estimate, estimate_parts or field_records
    part::text as part,  -- Name of the part; NULL for the whole population
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age; NULL for all ages
    origin::text as origin,  -- natural, hatchery, or unknown for both together
    fish::double as fish,  -- Spawners
    case
        when is_not_surveyed
        then 'not_surveyed'
        when fish is null
        then 'not_measured'
        when is_filled
        then 'filled'
        else 'measured'
    end::text as status,  -- measured; filled, if missed days were; not_measured; or not_surveyed, for a part that sum_surveyed_parts takes as 0
    case when is_not_surveyed then 0 when origin <> 'hatchery' then error end::double as standard_error,  -- Standard error of the spawners of both origins, on the first of their rows
    coalesce(is_repeat, false)::boolean as is_repeat  -- Whether a row for all ages has these fish too, so that this one gives only their ages
from counted
