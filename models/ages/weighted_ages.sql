model(
    name steps.weighted_ages,
    kind full,
    description 'Each origin''s ages from age_samples: pooled or weighted by passage, length and sex, and corrected for any known ageing error',
    grain(population, origin, year, age)
)
;

with
    years as (
        select
            population,
            origin,
            year,
            sum(case when age between youngest_age and oldest_age then fish end order by fish) as sample_size,
            count(stratum) > 0 as is_weighted,
            count(length_class) > 0 as is_keyed,
            count(sex) > 0 as is_by_sex,
            (population, origin, year) in (select (population, origin, year) from steps.corrected_ages) as is_corrected
        from steps.age_cells
        group by population, origin, year
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age
    coalesce(corrected.proportion, seen.proportion)::double as proportion,  -- Share of the year's fish of this origin
    coalesce(fish, 0)::double as fish,  -- Fish of this age in the sample
    sample_size::double as sample_size,  -- Fish aged that year
    is_weighted::boolean as is_weighted,  -- Whether the year's samples were weighted by passage
    coalesce(corrected.standard_error, seen.standard_error)::double as standard_error,  -- Standard error of proportion
    is_keyed::boolean as is_keyed,  -- Whether they went through an age-length key
    is_by_sex::boolean as is_by_sex,  -- Whether they were weighted by sex
    case when is_corrected then coalesce(seen.proportion, 0) end::double as read_proportion  -- The share before it was corrected for ageing error; NULL if it was not
from (select * from steps.read_ages where is_kept) as seen
full join steps.corrected_ages as corrected using (population, origin, year, age)
join years using (population, origin, year)
