model(
    name core.age_composition,
    kind full,
    description 'The share of each age in each return year. A year that was not sampled has the mean of those that were. Use it for the ages that the run was split by. core.sampled_ages has only what age_samples show',
    grain(population, year, age),
    audits(unique_combination_of_columns(columns := (population, year, age)), proportions_sum_to_one)
)
;

select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age
    proportion::double as proportion,  -- Share of the year's natural-origin escapement, and of any catch that has no ages of its own
    sample_size::double as sample_size,  -- Fish aged that year, where known
    (method = 'mean')::boolean as is_imputed,  -- Whether the year was not sampled, and has the mean
    mean_proportion::double as mean_proportion,  -- Mean share of this age over the population's sampled years
    method::text as method,  -- Where the year's ages came from: estimate, spawners (given by age), field_records, brood_table, removals, neighbour, species (pink) or mean
    given_total::double as given_total,  -- What the year's proportions summed to before they were rescaled to 1
    run_proportion::double as run_proportion  -- Share of the year's run. It differs from proportion where harvest has ages of its own
from steps.year_ages
join steps.run_ages using (population, as_of, year, age)
where
    origin = 'natural'
    and as_of = @_today()
    and (method <> 'mean' or (population, year) in (select (population, year) from core.spawners))
order by population, year, age
