model(
    name core.brood_returns,
    kind full,
    description 'Each return year''s fish, assigned by age to their brood. Broods from before the first survey are included. Use it for a row for each brood and age. core.brood_table has a column for each age, and core.returns goes by return year',
    grain(population, brood_year, age),
    audits(unique_combination_of_columns(columns := (population, brood_year, age)), ages_sum_to_run)
)
;

with
    assigned as (
        select
            population,
            year - age as brood_year,
            age,
            recruits as run_size,
            escapement * recruit_share as escapement,
            is_imputed
        from steps.age_runs
        join core.age_composition using (population, year, age)
        where origin = 'natural' and as_of = @_today() and coalesce(escapement, run_size) is not null
    ),
    tabled as (
        select population, brood_year, true as is_tabled
        from steps.broods
        where as_of = @_today() and method <> 'reconstruction'
    ),
    given as (
        select
            population,
            brood_year,
            age,
            sum(recruits order by fresh_age) as fish,
            bool_and(is_assumed_zero) as is_assumed_zero
        from steps.brood_ages
        semi join tabled using (population, brood_year)
        where recruits is not null and not is_left_out
        group by population, brood_year, age
    )
select
    population::text as population,  -- Name of the population
    brood_year::int as brood_year,  -- Year in which the parents spawned
    age::int as age,  -- Total age
    case when is_tabled then fish else run_size end::double as recruits,  -- Fish of this brood and age, before harvest and predation
    escapement::double as recruits_to_escapement,  -- Those of them that reached escapement
    (brood_year + age)::int as year,  -- Return year: the brood year plus the age
    coalesce(is_assumed_zero, is_imputed)::boolean as is_imputed,  -- Whether the return year's ages were not sampled, or a brood table's blank was taken as 0
    case when is_tabled then 'brood_table' else 'reconstruction' end::text as method,  -- Where the brood's recruits came from: reconstruction or brood_table
    run_size::double as reconstructed_recruits  -- The recruits that the return year's run gives at this age, whichever was used
from assigned
full join given using (population, brood_year, age)
left join tabled using (population, brood_year)
order by population, brood_year, age
