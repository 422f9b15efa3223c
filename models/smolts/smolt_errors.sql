model(
    name steps.smolt_errors,
    kind full,
    description 'What each source of error does to the smolts of a year and brood. Errors of one source add up, and those of different sources add in squares',
    grain(population, year, brood_year, source)
)
;

with
    pieces as (
        select pieces.*, groups.* exclude (smolt_group, population, year, brood_year, age)
        from steps.smolt_pieces as pieces
        join steps.smolt_groups as groups using (smolt_group)
        where smolts is not null and survival > 0
    ),
    sampled as (
        select
            *,
            avg(share) over (
                partition by population, age order by year rows between unbounded preceding and unbounded following
            ) as mean,
            count(*) over (partition by population, age) as years
        from steps.smolt_age_shares
        where sample_size is not null
    ),
    terms as (
        select population, year, brood_year, source, errors.standard_error * share * survival as error
        from pieces
        join steps.trap_errors as errors using (series)
        where method = 'stratified'
        union all
        -- The smoothed groups of one season rest on the same trials, so their errors are taken to go together.
        select
            population,
            year,
            brood_year,
            case when method = 'smoothed' then concat_ws(' ', 'smoothed', year, site) else 'group ' || smolt_group end,
            standard_error * share * survival
        from pieces
        where method <> 'stratified' or fish = 0
        union all
        select
            population,
            year,
            brood_year,
            'survival ' || survival_sources || concat_ws(' ', survival, survival_error),
            fish * share * survival_error
        from pieces
        where survival_error > 0
        union all
        -- A sample's covariance, (diag p − p p') / n, as a sum of squares with a term for each age.
        select
            pieces.population,
            pieces.year,
            brood_year,
            concat_ws(' ', 'ages', pieces.year, other.age),
            fish * survival * sqrt(other.share / other.sample_size) * ((other.age = pieces.age)::int - pieces.share)
        from pieces
        join sampled as other using (population, year)
        where is_split
        union all
        -- A year with the mean ages may differ from them as the sampled years do.
        select
            pieces.population,
            pieces.year,
            brood_year,
            concat_ws(' ', 'mean ages', pieces.year, other.year),
            fish * survival * (other.share - mean) * sqrt((1 + 1 / years) / (years - 1))
        from pieces
        join sampled as other using (population, age)
        where is_split and pieces.sample_size is null and years > 1
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Year of outmigration
    brood_year::int as brood_year,  -- Year in which the parents spawned
    source::text as source,  -- The source, which years and broods may share
    (@_known_sum(error))::double as standard_error  -- Its effect on the smolts, with its sign; NULL if unknown
from terms
group by population, year, brood_year, source
