model(
    name steps.missing_smolt_groups,
    kind full,
    description 'The sites, and the life stages of given estimates, that a year lacks though other years have them beside its own',
    grain(population, year, name)
)
;

with
    named as (
        -- A trap that fished and caught none of a life stage had none. A table of estimates may just lack the row.
        select
            population,
            coalesce(smolt_year, brood_year) as year,
            concat_ws(' ', site, case when method = 'estimate' then life_stage end) as name,
            @_sum_by(fish * survival, smolt_group) as smolts
        from steps.smolt_groups
        where outranked_by is null
        group by all
    ),
    means as (select population, name, avg(smolts order by year) as mean from named group by population, name),
    companions as (
        select distinct own.population, own.name as own_name, other.name
        from named as own
        join named as other using (population, year)
    ),
    lacking as (
        select distinct named.population, year, companions.name
        from named
        join companions on companions.population = named.population and own_name = named.name
        except
        select population, year, name
        from named
    ),
    present as (
        select population, year, @_sum_by(mean, name) as present
        from named
        join means using (population, name)
        group by population, year
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Year of outmigration, or the brood year where only that is known
    name::text as name,  -- The site and life stage
    (mean / nullif(present + list_sum(list_sort(list(mean) over (partition by population, year))), 0))::double as share  -- Its usual share of the smolts
from lacking
join means using (population, name)
join present using (population, year)
where mean > 0
