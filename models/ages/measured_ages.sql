model(
    name steps.measured_ages,
    kind full,
    description 'The ages of each year that has any, from its best source',
    grain(population, year, age),
    audits(proportions_sum_to_one)
)
;

with
    by_age as (
        -- Spawners that are given by age show the ages of the escapement, and a run that is given by age stands in
        -- for them.
        select
            given.population,
            given.year,
            given.part,
            given.age,
            coalesce(split.natural_spawners, split.total_spawners)
            + coalesce(given.broodstock_removed, 0) as escapement,
            case when count(escapement) over same_year > 0 then escapement else given.run_size end as fish
        from staging.estimates as given
        left join
            steps.origins as split
            on split.population = given.population
            and split.year = given.year
            and split.part is not distinct from given.part
            and split.age = given.age
        where given.age is not null and (split.age is not null or given.run_size is not null)
        window same_year as (partition by given.population, given.year)
        qualify given.part is null or not bool_or(given.part is null) over same_year
    ),
    candidates as (
        select
            given.*,
            'estimate' as method,
            'estimate' as source,
            sum(proportion::decimal(18, 15)) over (partition by population, year) as given_total
        from staging.age_proportions as given
        qualify not (age <= 2 and (population, year) in (select (population, year) from steps.adult_years))
        union all by name
        select population, year, age, @_known_sum(fish) as proportion, 'spawners' as method, 'estimate_parts' as source
        from by_age
        group by population, year, age
        union all by name
        select
            population,
            year,
            age,
            proportion,
            sample_size,
            'field_records' as method,
            'field_records' as source,
            1 as given_total
        from core.sampled_ages
        union all by name
        -- A brood table's ages are those of the run, and not of the escapement, so they come last.
        select population, year, age, sum(recruits order by fresh_age) as proportion, 'brood_table' as method
        from steps.brood_ages
        where is_whole_year and not is_left_out and recruits > 0
        group by population, year, age
    ),
    chosen as (
        select
            population,
            year,
            method,
            @_known_sum(proportion) as total,
            max(sample_size) as sample_size,
            max(given_total) as given_total,
            max(precedence) as precedence
        from candidates
        left join steps.source_order using (source)
        group by population, year, method
        having total > 0
        qualify row_number() over (partition by population, year order by max(precedence) nulls last) = 1
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age
    (proportion / total)::double as proportion,  -- Share of the year's natural-origin escapement
    chosen.sample_size::double as sample_size,  -- Fish aged that year, where known
    method::text as method,  -- estimate, spawners, field_records or brood_table
    chosen.given_total::double as given_total  -- What the year's proportions summed to before they were rescaled to 1
from candidates
join chosen using (population, year, method)
