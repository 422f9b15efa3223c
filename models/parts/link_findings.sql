model(
    name checks.links,
    kind full,
    description 'Parts that fit no records, and records that fit no part or several',
    grain(population, year, message)
)
;

with
    found as (
        select
            'error' as severity,
            population,
            null::int as year,
            'no count or survey fits part "'
            || part
            || '". Check its site, species, run and reach in population_parts and populations.' as message
        from steps.parts
        where not has_records
        union all
        select
            'error',
            population,
            null,
            site || ' counts several species. Say which one in populations or population_parts.'
        from steps.parts
        where site is not null
        group by population, site
        having count(distinct species) > 1
        union all
        select
            'error',
            population,
            null,
            'two rows of population_parts take the same fish at ' || site || '. Give each its species and run.'
        from steps.parts
        where site is not null and has_records
        group by population, site, species, run, life_stage
        having count(*) > 1
        union all
        select
            'warning',
            population,
            null,
            'another population takes the same fish at ' || site || ', so they count in both.'
        from steps.parts
        where site is not null and has_records
        qualify count(distinct population) over (partition by site, species, run, life_stage) > 1
        union all
        select
            'warning',
            population,
            null,
            'it takes fish at '
            || site
            || ' that were counted without a species or run, as well as those with one. Check that they all belong to it.'
        from steps.parts
        where site is not null and has_records
        group by population, site
        having count(run) between 1 and count(*) - 1 or count(species) between 1 and count(*) - 1
        union all
        select
            'warning',
            counts.population,
            null,
            'surveys of '
            || coalesce('reach ' || counts.reach, 'no named reach')
            || ' belong to no part, and add no spawners. List them in population_parts if they should.'
        from steps.reach_estimates as counts
        left join
            steps.parts as listed
            on listed.population = counts.population
            and listed.site is null
            and listed.reach is not distinct from counts.reach
        where listed.population is null
    )
select distinct @_finding_columns()
from found
