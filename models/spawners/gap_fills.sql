model(
    name core.gap_fills,
    kind full,
    description 'Spawners predicted for the gaps that gap_fills names, by least squares on at least five shared years',
    grain(population, part, year),
    audits(origins_sum_to_total)
)
;

with
    measured as (
        select
            population,
            null::text as part,
            year,
            total_spawners as total,
            hatchery_spawners as hatchery,
            natural_spawners as wild
        from steps.sources
        where precedence = 1
        union all
        select population, part, year, total_spawners, hatchery_spawners, natural_spawners
        from core.part_expansions
    ),
    spans as (select population, min(year) as first_year, max(year) as last_year from measured group by population),
    predictors as (
        select fills.population, fills.part, other.year, other.total as x
        from raw.gap_fills as fills
        join
            measured as other
            on other.population = fills.from_population
            and other.part is not distinct from fills.from_part
            and other.total is not null
        anti join steps.lines as line on line.population = other.population and line.empty_line = other.year % 2
        union all
        select fills.population, fills.part, other.year, other.value
        from raw.gap_fills as fills
        join core.covariates as other on other.covariate = fills.from_covariate and other.value is not null
    ),
    pairs as (
        select predictors.*, own.total as y, own.wild, own.hatchery / nullif(own.total, 0) as phos
        from predictors
        join spans on spans.population = predictors.population and predictors.year between first_year and last_year
        left join
            measured as own
            on own.population = predictors.population
            and own.part is not distinct from predictors.part
            and own.year = predictors.year
        -- An empty line is no gap, and its zeros say nothing of the runs.
        anti join
            steps.lines as line on line.population = predictors.population and line.empty_line = predictors.year % 2
    ),
    fitted as (
        select
            gaps.population,
            gaps.part,
            gaps.year,
            gaps.x,
            regr_intercept(pairs.y, pairs.x order by pairs.year) as intercept,
            regr_slope(pairs.y, pairs.x order by pairs.year) as slope,
            regr_r2(pairs.y, pairs.x order by pairs.year) as r_squared,
            count(pairs.y) as shared_years,
            regr_avgx(pairs.y, pairs.x order by pairs.year) as mean_x,
            regr_sxx(pairs.y, pairs.x order by pairs.year) as sxx,
            regr_syy(pairs.y, pairs.x order by pairs.year) as syy,
            avg(pairs.phos order by pairs.year) as mean_phos
        from pairs as gaps
        join
            pairs
            on pairs.population = gaps.population
            and pairs.part is not distinct from gaps.part
            and (pairs.year < gaps.year or not @fill_from_earlier_years)
        where coalesce(gaps.y, gaps.wild) is null
        group by gaps.population, gaps.part, gaps.year, gaps.x
    ),
    predicted as (
        select
            *,
            x as predictor,
            @_worked(total, case when intercept + slope * x > 0 then intercept + slope * predictor else 0 end)
        from fitted
        where shared_years >= 5 and isfinite(slope)
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part; NULL for the whole population
    year::int as year,  -- Return year: the year of spawning
    (total * (1 - mean_phos))::double as natural_spawners,  -- Natural-origin spawners, at the mean share of the shared years
    (total * mean_phos)::double as hatchery_spawners,  -- Hatchery-origin spawners, likewise
    total::double as total_spawners,  -- intercept + slope × predictor, or 0 if that is negative
    x::double as predictor,  -- The other series' value in this year
    intercept::double as intercept,  -- Intercept of the regression
    slope::double as slope,  -- Slope of the regression
    r_squared::double as r_squared,  -- Share of the variance that it explains
    shared_years::int as shared_years,  -- Years that both series have
    sqrt(
        greatest(syy - slope * slope * sxx, 0) / (shared_years - 2) * (1 + 1 / shared_years + pow(x - mean_x, 2) / sxx)
    )::double as standard_error,  -- Standard error of the prediction
    total_formula::text as formula  -- The arithmetic of total_spawners, as explain reads it
from predicted
order by population, part, year
