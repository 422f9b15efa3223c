model(
    name steps.missing_smolt_groups,
    kind full,
    description 'The sites, and the life stages of given estimates, that a year lacks though other years have them beside its own',
    grain(population, year, is_whole_site, age, name)
)
;

with
    named as (
        -- Each year's sites are looked at as the age -1. Its estimates are also looked at by life stage and age, or -2.
        -- A trap that fished and caught none of an age or life stage had none. A table of estimates may just lack the
        -- row.
        select
            population,
            coalesce(smolt_year, brood_year) as year,
            given_age,
            concat_ws(' ', site, case when given_age <> -1 then life_stage end) as name,
            @_sum_by(fish * survival, smolt_group) as smolts
        from
            (
                select
                    *,
                    unnest(
                        [
                            -1,
                            case
                                when method = 'estimate'
                                then coalesce(age, case when life_stage is not null then -2 end)
                            end
                        ]
                    ) as given_age
                from steps.smolt_groups
            ) as groups
        where outranked_by is null and given_age is not null
        group by all
    ),
    means as (
        select population, given_age, name, avg(smolts order by year) as mean
        from named
        group by population, given_age, name
    ),
    companions as (
        select distinct population, given_age, own.name as own_name, other.name
        from named as own
        join named as other using (population, year, given_age)
    ),
    lacking as (
        select distinct population, year, given_age, companions.name
        from named
        join companions using (population, given_age)
        where own_name = named.name
        except
        select population, year, given_age, name
        from named
    ),
    present as (
        select population, year, given_age, @_sum_by(mean, name) as present
        from named
        join means using (population, given_age, name)
        group by population, year, given_age
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Year of outmigration, or the brood year where only that is known
    (given_age = -1)::boolean as is_whole_site,  -- Whether the site has no smolts at all that year
    case when given_age >= 0 then given_age end::int as age,  -- The age that lacks it; NULL for every age
    name::text as name,  -- The site and life stage
    (
        mean / nullif(present + list_sum(list_sort(list(mean) over (partition by population, year, given_age))), 0)
    )::double as share  -- Its usual share of those smolts
from lacking
join means using (population, given_age, name)
join present using (population, year, given_age)
where mean > 0
