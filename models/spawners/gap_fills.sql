model(
    name core.gap_fills,
    kind full,
    description 'Spawners predicted for the gaps that gap_fills names, as the mean of their neighbours or by least squares on at least five shared years',
    grain(population, part, year),
    audits(origins_sum_to_total)
)
;

with
    spans as (
        select population, min(year) as first_year, max(year) as last_year
        from steps.measured_series
        group by population
    ),
    predictors as (
        select fills.population, fills.part, other.year, other.total as x
        from raw.gap_fills as fills
        join
            steps.measured_series as other
            on other.population = fills.from_population
            and other.part is not distinct from fills.from_part
            and other.total is not null
            and not other.is_partial
        anti join steps.lines as line on line.population = other.population and line.empty_line = other.year % 2
        union all
        select fills.population, fills.part, other.year, other.value
        from raw.gap_fills as fills
        join core.covariates as other on other.covariate = fills.from_covariate and other.value is not null
    ),
    pairs as (
        select predictors.*, own.total as y, own.wild, own.is_partial, own.hatchery / nullif(own.total, 0) as phos
        from predictors
        join spans on spans.population = predictors.population and predictors.year between first_year and last_year
        left join
            steps.measured_series as own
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
            and pairs.is_partial is not true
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
    ),
    fills as (
        select *, 'neighbours' as method
        from steps.neighbour_means
        union all by name
        select
            predicted.* exclude (total_formula),
            total * (1 - mean_phos) as natural_spawners,
            total * mean_phos as hatchery_spawners,
            total as total_spawners,
            sqrt(
                greatest(syy - slope * slope * sxx, 0)
                / (shared_years - 2)
                * (1 + 1 / shared_years + pow(x - mean_x, 2) / sxx)
            ) as standard_error,
            total_formula as formula,
            'regression' as method
        from predicted
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part; NULL for the whole population
    year::int as year,  -- Return year: the year of spawning
    natural_spawners::double as natural_spawners,  -- Natural-origin spawners: the neighbours' mean, or at the mean share of the shared years
    hatchery_spawners::double as hatchery_spawners,  -- Hatchery-origin spawners, likewise
    total_spawners::double as total_spawners,  -- The neighbours' mean, or intercept + slope × predictor, or 0 if that is negative
    x::double as predictor,  -- The other series' value in this year
    intercept::double as intercept,  -- Intercept of the regression
    slope::double as slope,  -- Slope of the regression
    r_squared::double as r_squared,  -- Share of the variance that it explains
    shared_years::int as shared_years,  -- Years that both series have, or on which the neighbours' mean could be tried
    standard_error::double as standard_error,  -- Standard error of the prediction
    formula::text as formula,  -- The arithmetic of total_spawners, as explain reads it
    method::text as method  -- neighbours, which comes first, or regression
from fills
qualify row_number() over (partition by population, part, year order by method) = 1
order by population, part, year
