model(
    name steps.age_shares,
    kind full,
    description 'The mean share of each age in the runs of the sampled years. A brood''s coverage is measured by these',
    grain(population, as_of, age)
)
;

select
    population::text as population,  -- Name of the population
    as_of::int as as_of,  -- Last year whose data are used: a hindcast's origin, or for today's rows a year later than any
    age::int as age,  -- Total age
    (sum(run_proportion * maiden_share order by year) / count(*))::double as mean_share,  -- Mean share of the run, less any repeat spawners that are left out
    (sum(proportion * maiden_share order by year) / count(*))::double as escapement_share  -- Mean share of the escapement
from
    (
        select
            ages.*,
            case when @recruits_include_repeat_spawners then 1 else 1 - coalesce(repeat_share, 0) end as maiden_share
        from steps.year_ages as ages
        left join steps.repeat_shares using (population, origin, as_of, year, age)
        where origin = 'natural'
    ) as ages
join steps.run_ages using (population, as_of, year, age)
where method <> 'mean'
group by population, as_of, age
