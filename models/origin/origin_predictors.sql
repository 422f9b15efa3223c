model(
    name steps.origin_predictors,
    kind full,
    description 'What each row of origin_fills predicts a year''s hatchery share from',
    grain(population, year)
)
;

with
    predictors as (
        -- Each counted part has the weight of its spawners.
        select
            population,
            year,
            'run_timing' as method,
            @_known_sum(case when total_spawners = 0 then 0 else early_share * total_spawners end)
            / nullif(@_known_sum(total_spawners), 0) as predictor,
            null::text as sources
        from steps.early_shares
        join steps.part_fish using (population, part, year)
        group by population, year
        union all
        select
            releases.population,
            brood_year + return_age,
            'smolt_releases',
            @_known_sum(released),
            @_all_sources(sources)
        from (select *, @_cite(hatchery_releases) as sources from raw.hatchery_releases) as releases
        join raw.origin_fills as fills on fills.population = releases.population and return_age is not null
        group by releases.population, brood_year + return_age
        union all
        select population, series.year, 'regression', series.value, null
        from raw.origin_fills as fills
        join core.covariates as series on series.covariate = fills.from_covariate
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    method::text as method,  -- run_timing, smolt_releases or regression
    predictor::double as predictor,  -- The early share of the count, the smolts released, or the covariate
    sources::text as sources  -- The rows of hatchery_releases that it came from
from predictors
where predictor is not null
