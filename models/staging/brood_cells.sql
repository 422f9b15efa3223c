model(
    name staging.brood_cells,
    kind full,
    description 'Each row of brood_tables in single fish, by brood year and total age',
    grain(source_file, source_sheet, source_row, population, brood_year, age, fresh_age)
)
;

with
    named as (
        -- A year that is still running has only a part of its returns, and of its spawners.
        select
            cells.* replace (
                case
                    when
                        not coalesce(
                            running.year = coalesce(return_year, brood_year + coalesce(age, fresh_age + salt_age + 1)),
                            false
                        )
                    then recruits
                end as recruits
            ),
            coalesce(age, fresh_age + salt_age + 1) as total_age,
            coalesce(fish_per_unit, 1) as unit,
            case when running.year is null or running.year is distinct from brood_year then unit end as spawner_unit
        from raw.brood_tables as cells
        left join
            (select population, max(year) as year from steps.open_years group by population) as running using (
                population
            )
    )
select
    population::text as population,  -- Name of the population
    coalesce(brood_year, return_year - total_age)::int as brood_year,  -- Year in which the parents spawned
    (named.brood_year is not null)::boolean as is_listed,  -- Whether the row is by brood year, and not by return year
    total_age::int as age,  -- Total age; NULL for the whole brood
    coalesce(fresh_age, named.age - salt_age - 1)::int as fresh_age,  -- Winters in fresh water, where given
    salt_age::int as salt_age,  -- Winters at sea, where given
    (recruits * unit)::double as recruits,  -- Natural-origin adults before harvest
    (spawners * spawner_unit)::double as total_spawners,  -- Spawners of both origins
    (natural_spawners * spawner_unit)::double as natural_spawners,  -- Natural-origin spawners
    (hatchery_spawners * spawner_unit)::double as hatchery_spawners,  -- Hatchery-origin spawners
    source_file::text as source_file,  -- File that the row came from
    source_sheet::text as source_sheet,  -- Sheet of that file, if it is a workbook
    source_row::int as source_row  -- Row of that file
from named
