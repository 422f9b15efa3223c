model(
    name staging.brood_cells,
    kind full,
    description 'Each row of brood_tables in single fish, by brood year and total age',
    grain(source_file, source_sheet, source_row, population, brood_year, age, fresh_age)
)
;

with
    named as (
        select *, coalesce(age, fresh_age + salt_age + 1) as total_age, coalesce(fish_per_unit, 1) as unit
        from raw.brood_tables
    )
select
    population::text as population,  -- Name of the population
    coalesce(brood_year, return_year - total_age)::int as brood_year,  -- Year in which the parents spawned
    (named.brood_year is not null)::boolean as is_listed,  -- Whether the row is by brood year, and not by return year
    total_age::int as age,  -- Total age; NULL for the whole brood
    coalesce(fresh_age, named.age - salt_age - 1)::int as fresh_age,  -- Winters in fresh water, where given
    salt_age::int as salt_age,  -- Winters at sea, where given
    (recruits * unit)::double as recruits,  -- Natural-origin adults before harvest
    (spawners * unit)::double as total_spawners,  -- Spawners of both origins
    (natural_spawners * unit)::double as natural_spawners,  -- Natural-origin spawners
    (hatchery_spawners * unit)::double as hatchery_spawners,  -- Hatchery-origin spawners
    source_file::text as source_file,  -- File that the row came from
    source_sheet::text as source_sheet,  -- Sheet of that file, if it is a workbook
    source_row::int as source_row  -- Row of that file
from named
