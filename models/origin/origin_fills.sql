model(
    name core.origin_fills,
    kind full,
    description 'Hatchery shares for the years of unknown origin in the populations that origin_fills names',
    grain(population, year)
)
;

with
    years as (select * from steps.arriving_fish left join steps.origin_predictors using (population, year)),
    known as (
        -- A year without releases says nothing of the wild smolts.
        select *, hatchery_share * fish as hatchery_fish
        from years
        where
            is_shown
            and hatchery_share is not null
            and predictor is not null
            and (method <> 'smolt_releases' or predictor > 0)
    ),
    fitted as (
        select
            gaps.population,
            gaps.year,
            count(*) as shared_years,
            avg(known.predictor order by known.year) as mean_predictor,
            avg(known.hatchery_share order by known.year) as mean_share,
            mean_predictor * (1 - mean_share) / nullif(mean_share, 0) as wild_smolts,
            regr_intercept(known.hatchery_fish, known.predictor order by known.year) as intercept,
            regr_slope(known.hatchery_fish, known.predictor order by known.year) as slope
        from years as gaps
        join known on known.population = gaps.population and (known.year < gaps.year or not @fill_from_earlier_years)
        where not gaps.is_shown
        group by gaps.population, gaps.year
    ),
    -- Each gap's rule is applied to the gap, and to the years that it was learnt from, to see how well it does there.
    tried as (
        select population, year, method, predictor, fish, null::double as hatchery_share, year as tried_year
        from years
        where not is_shown
        union all
        select gaps.population, gaps.year, known.method, known.predictor, known.fish, known.hatchery_share, known.year
        from fitted as gaps
        join known on known.population = gaps.population and (known.year < gaps.year or not @fill_from_earlier_years)
    ),
    predicted as (
        select
            *,
            predictor as early_share,
            predictor as released,
            @_worked(
                unbounded,
                case
                    when method = 'run_timing'
                    then early_share
                    when method = 'smolt_releases' and released = 0
                    then 0
                    when method = 'smolt_releases'
                    then released / (released + wild_smolts)
                    when intercept + slope * predictor <= 0
                    then 0
                    else (intercept + slope * predictor) / fish
                end
            ),
            case when isfinite(unbounded) then least(unbounded, 1) end as share
        from tried
        left join fitted using (population, year)
    ),
    errors as (
        select population, year, sqrt(avg(pow(share - hatchery_share, 2) order by tried_year)) as typical_error
        from predicted
        group by population, year
    ),
    judged as (
        select
            *,
            case
                when is_partly_shown
                then 'the origin of some of its fish is given, and only whole years are filled'
                when is_sorted
                then
                    'fish were taken or outplanted by their origin, so the share that arrived is not that of the spawners'
                when
                    predictor is null
                    and population in (select population from raw.origin_fills where early_until is not null)
                then
                    'that needs dated counts on both sides of early_until, with at most a tenth of the usual season missed. Where a blank or absent day had no fish, set blank or fill_missing_days to "zero"'
                when predictor is null
                then 'the releases or the covariate that it is filled from lack those years'
                when method = 'smolt_releases' and coalesce(shared_years, 0) < 3
                then 'fewer than three years have both releases and a known share'
                when method = 'regression' and coalesce(shared_years, 0) < 5
                then 'fewer than five years have both the covariate and a known share'
                when share is null
                then 'the years with a known share have no hatchery fish, or one value of the covariate'
                when method = 'regression' and unbounded >= 1
                then 'the regression gives as many hatchery fish as there were fish, or more'
            end as reason
        from predicted
        join errors using (population, year)
        join (select population, year, is_partly_shown, is_sorted from years) as gaps using (population, year)
        where tried_year = year
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    method::text as method,  -- run_timing, smolt_releases or regression; NULL if the year has no predictor
    case when reason is null then share end::double as phos,  -- Hatchery-origin share of spawners; NULL if there is a reason
    predictor::double as predictor,  -- The early share of the count, the smolts released, or the covariate
    coalesce(shared_years, 0)::int as shared_years,  -- Years that have both the predictor and a known share
    typical_error::double as typical_error,  -- Root mean square difference between the rule's share and the known one in those years
    reason::text as reason,  -- Why the year is not filled
    unbounded_formula::text as formula  -- The arithmetic of phos, as explain reads it
from judged
order by population, year
