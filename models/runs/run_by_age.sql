model(
    name core.run_by_age,
    kind full,
    description 'What the forecasts work from: each return year''s fish as measured, with nothing filled in from other years. Use it to check a forecast''s inputs. For the run by age, with its gaps filled, use core.returns',
    grain(population, year, age, fresh_age, is_in_run)
)
;

with
    measured as (
        select runs.population, runs.year, run_size
        from core.runs as runs
        left join core.spawners as spawners on spawners.population = runs.population and spawners.year = runs.year
        where
            run_size is not null
            and harvest_method <> 'brood_table'
            and (harvest_method = 'run_size' or not coalesce(is_filled, false))
    ),
    cells as (
        select population, year, age, fresh_age, recruits, not is_left_out as is_in_run, is_whole_year
        from steps.brood_ages
        where recruits is not null and not is_assumed_zero
    ),
    reconstructed as (
        -- A brood table wins in the years for which it has every age.
        select measured.*
        from measured
        left join cells on cells.population = measured.population and cells.year = measured.year and is_whole_year
        where cells.year is null
    ),
    aged as (
        select runs.population, runs.year, ages.age, coalesce(returns.run_size, runs.run_size) as fish
        from reconstructed as runs
        left join
            core.age_composition as ages
            on ages.population = runs.population
            and ages.year = runs.year
            and not ages.is_imputed
            and ages.method <> 'brood_table'
        left join
            core.returns as returns
            on returns.population = ages.population
            and returns.year = ages.year
            and returns.age = ages.age
    ),
    tabled as (
        -- Years in fresh water are kept only where every aged fish has them.
        select
            cells.*,
            bool_and(fresh_age is not null) over (partition by cells.population)
            and cells.population not in (select population from aged where age is not null) as has_classes
        from cells
        left join reconstructed as runs on runs.population = cells.population and runs.year = cells.year
        where runs.year is null
    ),
    sampled_jacks as (
        select
            runs.population,
            runs.year,
            youngest_age - 1 as age,
            run_size
            * sum(case when samples.age = youngest_age - 1 and origin <> 'hatchery' then fish else 0 end)::double
            / sum(case when is_aged_in_run then fish else 0 end)::double as jacks
        from reconstructed as runs
        join raw.populations as known on known.population = runs.population and youngest_age > 1
        join
            (
                select
                    samples.*, left_out is null and ages_of = 'natural' and @_is_sample_in_run(limits) as is_aged_in_run
                from steps.samples as samples
                join steps.year_limits as limits using (population, year)
            ) as samples
            on samples.population = runs.population
            and samples.year = runs.year
        group by runs.population, runs.year, youngest_age, run_size
        having sum(case when is_aged_in_run then fish end) > 0
    ),
    sites as (select distinct population, site, species, run from steps.parts where has_records and site is not null),
    counted_jacks as (
        select population, year, greatest(sum(fish::decimal(18, 6)), 0) as jacks, count(distinct sites.site) as counted
        from sites
        join
            core.passage as passage
            on passage.site = sites.site
            and passage.species is not distinct from sites.species
            and passage.run is not distinct from sites.run
        where life_stage = 'jack' and origin <> 'hatchery' and passage.is_usable
        group by population, year
    ),
    every_source as (
        select population, year, age, null as fresh_age, true as is_in_run, fish, 'reconstruction' as method
        from aged
        union all
        select
            population,
            year,
            age,
            case when has_classes then fresh_age end as fresh,
            is_in_run,
            sum(recruits order by fresh_age),
            'brood_table'
        from tabled
        group by population, year, age, fresh, is_in_run
        union all
        select population, year, age, null, false, jacks, 'age_samples'
        from sampled_jacks
        union all
        -- A year in which one of the sites wasn't counted is not comparable with the others.
        select population, year, null, null, false, jacks, 'dam_counts'
        from counted_jacks
        qualify counted = max(counted) over (partition by population order by year)
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age. NULL for the run of a year whose ages weren't sampled, and for jacks counted at a site
    fresh_age::int as fresh_age,  -- Winters in fresh water, where a brood table gives them
    is_in_run::boolean as is_in_run,  -- Whether the fish are part of the run. Those that aren't, such as jacks, serve only as siblings
    fish::double as fish,  -- Natural-origin fish before harvest and predation, or the unmarked jacks that passed the sites
    method::text as method  -- Where they came from: reconstruction, brood_table, age_samples or dam_counts
from every_source
order by population, year, age, fresh_age, is_in_run
