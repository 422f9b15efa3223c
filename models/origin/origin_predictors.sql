model(
    name steps.origin_predictors,
    kind full,
    description 'What each row of origin_fills predicts a year''s hatchery share from',
    grain(population, year)
)
;

with
    days as (
        select site, species, run, life_stage, year, date, fish
        from steps.counts
        union all
        select site, species, run, life_stage, year, date, fish::decimal(18, 6)
        from core.filled_days
    ),
    timed as (
        select
            fills.population,
            days.year,
            days.fish,
            -- A day on or after the start of the run's year is in its first calendar year.
            (year(days.date), strftime(days.date, '%m-%d'))
            <= (days.year + coalesce(years_back - (early_until >= year_starts)::int, 0), early_until) as is_early,
            days.date is not null as is_dated
        from raw.origin_fills as fills
        join steps.parts as parts on parts.population = fills.population
        join
            days
            on days.site = parts.site
            and days.life_stage = parts.life_stage
            and days.species is not distinct from parts.species
            and days.run is not distinct from parts.run
        left join
            steps.seasons as season
            on season.site = days.site
            and season.species is not distinct from days.species
            and season.run is not distinct from days.run
        where early_until is not null and days.fish <> 0
    ),
    predictors as (
        select
            population,
            year,
            'run_timing' as method,
            sum(case when is_early then fish else 0 end) / sum(fish) as predictor,
            null::text as sources
        from timed
        group by population, year
        having bool_and(is_dated) and sum(fish) > 0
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
