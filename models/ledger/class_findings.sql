model(
    name checks.age_classes,
    kind full,
    description 'Classes of age in spawner_estimates that are blank, or that a year lacks',
    grain(population, year, message)
)
;

with
    classes as (
        select *, coalesce(salt_age, age - fresh_age - 1) as salt from raw.spawner_estimates where salt is not null
    ),
    blanks as (
        select
            *,
            unnest(
                [
                    'natural_spawners',
                    'hatchery_spawners',
                    'total_spawners',
                    'broodstock_removed',
                    'run_size',
                    'natural_fraction',
                    'repeat_share'
                ]
            ) as name,
            unnest(
                [
                    natural_spawners,
                    hatchery_spawners,
                    total_spawners,
                    broodstock_removed,
                    run_size,
                    natural_fraction,
                    repeat_share
                ]
            ) as fish
        from classes
    ),
    sized as (
        select
            population,
            coalesce(part, '') as part,
            year,
            coalesce(age, 0) as age,
            salt,
            max(coalesce(total_spawners, natural_spawners, run_size, 0))::decimal(18, 3) as fish
        from classes
        group by all
    ),
    years as (select distinct population, part, year from sized),
    usual as (
        select population, part, age, salt
        from sized
        join
            (select population, part, count(*) as years from years group by population, part) as counted using (
                population, part
            )
        group by population, part, age, salt, years
        qualify 2 * count(*) > years and sum(fish) > 0.05 * sum(sum(fish)) over (partition by population, part)
    ),
    found as (
        select
            'warning' as severity,
            population,
            year,
            source_file,
            source_sheet,
            source_row,
            name
            || ' is blank in {rows}, '
            || case
                when name = 'repeat_share'
                then 'and counts as 0'
                else 'so it is unknown for their classes of age together'
            end
            || '. If there were none, write 0.' as message
        from blanks
        qualify
            fish is null
            and count(fish) over (partition by source_file, source_sheet, population, part, year, age, name) > 0
        union all by name
        select
            'warning' as severity,
            population,
            year,
            'spawner_estimates has no row in {years} for its fish of sea age '
            || salt
            || coalesce(' and total age ' || nullif(age, 0), '')
            || ', though most years have many. They count as none. If they are unknown, add the row and leave it blank.'
            as message
        from years
        join usual using (population, part)
        semi join sized using (population, part, year, age)
        anti join sized using (population, part, year, age, salt)
    )
select distinct @_finding_columns(), @_finding_place()
from found
