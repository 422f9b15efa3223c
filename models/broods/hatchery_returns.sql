model(
    name core.hatchery_returns,
    kind full,
    description 'The hatchery''s brood table: each return year''s hatchery-origin fish, assigned by age to their brood. Use it for hatchery fish. core.brood_returns has the natural-origin ones',
    grain(population, brood_year, age),
    audits(unique_combination_of_columns(columns := (population, brood_year, age)))
)
;

select
    population::text as population,  -- Name of the population
    (year - age)::int as brood_year,  -- Year in which the parents were spawned
    age::int as age,  -- Total age
    recruits::double as fish,  -- Fish before harvest and predation, reckoned as recruits are; NULL if their harvest is unknown
    escapement::double as escapement,  -- Fish of this age that spawned or were removed
    year::int as year,  -- Return year: the year of spawning
    (method = 'mean')::boolean as is_imputed  -- Whether no hatchery fish of the return year were aged, so that it has the mean ages
from steps.age_runs
join steps.year_ages using (population, origin, as_of, year, age)
where origin = 'hatchery' and escapement is not null
order by population, brood_year, age
