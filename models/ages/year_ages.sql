model(
    name steps.year_ages,
    kind full,
    description 'The ages of every year. One that was not sampled has the mean of those that were',
    grain(population, origin, as_of, year, age)
)
;

with
    borrowed as (
        select borrower.population, theirs.origin, theirs.year, age, proportion, @_is_in_run(age, limits) as is_kept
        from raw.populations as borrower
        join steps.measured_ages as theirs on theirs.population = ages_from
        left join
            steps.sources as best
            on best.population = borrower.population
            and best.year = theirs.year
            and precedence = 1
        join
            steps.age_limits as limits
            on limits.population = borrower.population
            and limits.source = coalesce(best.source, 'estimate')
        anti join
            steps.measured_ages as own
            on own.population = borrower.population
            and own.origin = theirs.origin
            and own.year = theirs.year
    ),
    kept as (
        select
            population,
            origin,
            year,
            case when bool_and(is_kept) then 1 else sum(proportion * is_kept::int order by age) end as share
        from borrowed
        group by population, origin, year
    ),
    known as (
        select population, origin, year, age, proportion, sample_size, method, given_total
        from steps.measured_ages
        union all
        select population, origin, year, age, proportion / share, null, 'neighbour', null
        from borrowed
        join kept using (population, origin, year)
        where is_kept and share > 0
        union all
        -- Pink salmon all return at two.
        select population, origin, year, 2, 1, null, 'species', null
        from steps.escapements
        semi join
            (select population from raw.populations where species = 'pink' and ages_from is null) as pinks using (
                population
            )
        anti join steps.measured_ages using (population, origin)
    ),
    sampled as (
        select as_of, known.*
        from known
        join
            steps.vintages as vintages
            on vintages.population = known.population
            and vintages.origin = known.origin
            and known.year <= as_of
    ),
    sampled_years as (select distinct population, origin, as_of, year, sample_size, method, given_total from sampled),
    seen as (
        select population, origin, as_of, age
        from sampled
        where proportion > 0
        union all
        -- A fishery may catch an age that no spawner had.
        select population, origin, as_of, age
        from steps.harvest_terms
        join (select distinct population, origin, as_of from sampled) as aged using (population, origin)
        where year <= as_of and coalesce(catch, run_size) > 0 and age is not null
    ),
    ages as (
        select population, origin, as_of, unnest(generate_series(min(age), max(age))) as age
        from seen
        group by population, origin, as_of
    ),
    means as (
        select population, origin, as_of, age, sum(coalesce(proportion, 0) order by year) / count(*) as mean
        from ages
        join sampled_years using (population, origin, as_of)
        left join sampled using (population, origin, as_of, year, age)
        group by population, origin, as_of, age
    ),
    years as (
        select population, origin, as_of, year
        from sampled_years
        union
        select population, origin, as_of, year
        from steps.spans
        join steps.vintages using (population)
        where year <= as_of
    ),
    held as (
        -- The mean may be of years whose runs had ages that this year's has not.
        select population, origin, as_of, year, age, mean, @_is_in_run(age, limits) as is_kept
        from years
        join means using (population, origin, as_of)
        left join steps.year_limits as limits using (population, year)
    ),
    held_sums as (
        select
            population,
            origin,
            as_of,
            year,
            case when bool_and(is_kept) then 1 else nullif(sum(mean * is_kept::int order by age), 0) end as kept_share
        from held
        group by population, origin, as_of, year
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    as_of::int as as_of,  -- Last year whose data are used: a hindcast's origin, or for today's rows a year later than any
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age
    case
        when sampled_years.method is null
        then coalesce(mean * is_kept::int / kept_share, mean)
        else coalesce(proportion, 0)
    end::double as proportion,  -- Share of the year's escapement of this origin
    mean::double as mean_proportion,  -- Mean share of this age over the sampled years
    sampled_years.sample_size::double as sample_size,  -- Fish aged that year, where known
    coalesce(sampled_years.method, 'mean')::text as method,  -- estimate, spawners, field_records, brood_table, removals, neighbour, species or mean
    sampled_years.given_total::double as given_total  -- What the year's proportions summed to before they were rescaled to 1
from held
join held_sums using (population, origin, as_of, year)
left join sampled_years using (population, origin, as_of, year)
left join sampled using (population, origin, as_of, year, age)
