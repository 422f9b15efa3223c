model(
    name core.brood_table,
    kind full,
    description 'The brood table as it is usually printed: a row for each brood, with its spawners and its recruits at each age. Use it to read or print. For fitting, use core.recruits, and for a row for each age, core.brood_returns',
    grain(population, brood_year)
)
;

with
    by_age as (
        select population, brood_year, map(list(age order by age), list(recruits order by age)) as fish
        from core.brood_returns
        group by population, brood_year
    )
select
    broods.population::text as population,  -- Name of the population
    broods.brood_year::int as brood_year,  -- Year in which the parents spawned
    parents.total_spawners::double as spawners,  -- Spawners of both origins
    map_extract_value(fish, 1)::double as age_1,  -- Recruits that returned at age 1; NULL if unknown, not yet returned, or not an age of this population
    map_extract_value(fish, 2)::double as age_2,  -- Recruits that returned at age 2; NULL if unknown, not yet returned, or not an age of this population
    map_extract_value(fish, 3)::double as age_3,  -- Recruits that returned at age 3; NULL if unknown, not yet returned, or not an age of this population
    map_extract_value(fish, 4)::double as age_4,  -- Recruits that returned at age 4; NULL if unknown, not yet returned, or not an age of this population
    map_extract_value(fish, 5)::double as age_5,  -- Recruits that returned at age 5; NULL if unknown, not yet returned, or not an age of this population
    map_extract_value(fish, 6)::double as age_6,  -- Recruits that returned at age 6; NULL if unknown, not yet returned, or not an age of this population
    map_extract_value(fish, 7)::double as age_7,  -- Recruits that returned at age 7; NULL if unknown, not yet returned, or not an age of this population
    map_extract_value(fish, 8)::double as age_8,  -- Recruits that returned at age 8; NULL if unknown, not yet returned, or not an age of this population
    map_extract_value(fish, 9)::double as age_9,  -- Recruits that returned at age 9; NULL if unknown, not yet returned, or not an age of this population
    broods.recruits::double as recruits,  -- Adult offspring before harvest and predation: the known ages over coverage, or a brood table's total
    broods.coverage::double as coverage,  -- Share of the mean age composition that is known
    broods.is_usable::boolean as is_usable,  -- Whether spawners are known by origin and coverage is at least min_brood_coverage
    broods.standard_error::double as standard_error,  -- Standard error of recruits, from the errors that are counted; NULL if none is known
    broods.errors_counted::text as errors_counted  -- The sources whose errors are in it
from core.recruits as broods
left join core.spawners as parents on parents.population = broods.population and parents.year = broods.brood_year
left join by_age on by_age.population = broods.population and by_age.brood_year = broods.brood_year
order by population, brood_year
