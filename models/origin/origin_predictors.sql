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
        where direction is distinct from 'downstream'
        union all
        select site, species, run, life_stage, year, date, fish::decimal(18, 6)
        from core.filled_days
    ),
    counted as (
        -- Fish that go downstream, such as kelts, say nothing of when the run came.
        select
            fills.population,
            parts.part,
            days.year,
            days.date,
            early_until,
            case when days.fish > 0 then days.fish else 0 end as fish
        from raw.origin_fills as fills
        join steps.parts as parts on parts.population = fills.population
        join
            days
            on days.site = parts.site
            and days.life_stage = parts.life_stage
            and days.species is not distinct from parts.species
            and days.run is not distinct from parts.run
        where early_until is not null and days.fish is not null
    ),
    divided as (
        -- The day that divides the run is the first such day from the start of the counts, in whichever calendar year.
        select
            *,
            min(date) over (partition by population, part, year) as first_date,
            year(first_date) + (strftime(first_date, '%m-%d') > early_until)::int as dividing_year,
            (year(date), strftime(date, '%m-%d')) <= (dividing_year, early_until) as is_early
        from counted
    ),
    seasons as (
        select
            parts.population,
            parts.part,
            passage.year,
            days_counted + days_missing as own_days,
            median(own_days) over (
                partition by parts.population, parts.part, parts.site, parts.life_stage
            ) as usual_days,
            days_missing - coalesce(days_filled, 0) as unfilled_days
        from steps.parts as parts
        join
            core.passage as passage
            on passage.site = parts.site
            and passage.life_stage = parts.life_stage
            and passage.species is not distinct from parts.species
            and passage.run is not distinct from parts.run
    ),
    gapped as (
        -- The days by which a season falls short of the site's usual one were missed too, unless they had no fish.
        select population, part, year
        from seasons
        where
            unfilled_days + case when @fill_missing_days = 'zero' then 0 else greatest(usual_days - own_days, 0) end
            > 0.1 * case when @fill_missing_days = 'zero' then own_days else greatest(own_days, usual_days) end
    ),
    timed as (
        -- A season gives a share only if it is dated, nearly whole, and counted on both sides of that day.
        select
            population,
            part,
            year,
            case
                when
                    bool_and(date is not null)
                    and not bool_and(is_early)
                    and (population, part, year) not in (select (population, part, year) from gapped)
                then sum(case when is_early then fish else 0 end) / nullif(sum(fish), 0)
            end as early_share
        from divided
        group by population, part, year
    ),
    predictors as (
        -- Each counted part has the weight of its spawners.
        select
            population,
            year,
            'run_timing' as method,
            @_known_sum(case when total_spawners = 0 then 0 else early_share * total_spawners end)
            / nullif(@_known_sum(total_spawners), 0) as predictor,
            null::text as sources
        from timed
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
