model(
    name core.sampled_ages,
    kind full,
    description 'Age proportions from age_samples: pooled or weighted by passage, length and sex, and corrected for any known ageing error. Use it to check the samples. For the ages that the run was split by, use core.age_composition',
    grain(population, year, age),
    audits(proportions_sum_to_one)
)
;

select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age
    proportion::double as proportion,  -- Share of the year's natural-origin returns
    fish::double as fish,  -- Fish of this age in the sample
    sample_size::double as sample_size,  -- Fish aged that year
    is_weighted::boolean as is_weighted,  -- Whether the year's samples were weighted by passage
    standard_error::double as standard_error,  -- Standard error of proportion
    is_keyed::boolean as is_keyed,  -- Whether they went through an age-length key
    is_by_sex::boolean as is_by_sex,  -- Whether they were weighted by sex
    read_proportion::double as read_proportion  -- The share before it was corrected for ageing error; NULL if it was not
from steps.weighted_ages
where origin = 'natural'
order by population, year, age
