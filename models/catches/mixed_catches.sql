model(
    name steps.mixed_catches,
    kind full,
    description 'Each mixed catch, split among its populations',
    grain(population, year, fishery, period, age, origin)
)
;

with
    mixed as (
        select caught.* exclude (population), coalesce(lender, fishery) as sampled, lender is not null as is_listed
        from steps.catch_deaths as caught
        left join
            (select distinct fishery, coalesce(shares_from, fishery) as lender from raw.fishery_stocks) as listed
            using (fishery)
        where caught.population is null
    ),
    given as (select *, @_cite(stock_shares) as share_sources from raw.stock_shares),
    cited as (
        select fishery, year, population, @_all_sources(share_sources) as share_sources
        from given
        group by fishery, year, population
    ),
    passing as (
        select fishery, population
        from raw.fishery_stocks
        union
        select fishery, population
        from raw.stock_shares
        where fishery not in (select fishery from raw.fishery_stocks)
    ),
    shared as (
        select
            mixed.*,
            passing.population,
            -- A period without a sample takes the year's shares. A population that a sample does not list was not in
            -- it.
            periods.fishery is not null as has_sample,
            case
                when has_sample
                then case when own.population is null then 0 else own.share end
                when years.fishery is not null
                then case when yearly.population is null then 0 else yearly.share end
            end as stated,
            case when stated = 0 then 0 when has_sample then own.standard_error else yearly.standard_error end as error,
            not has_sample and mixed.period is not null and years.method = 'weighted' and deaths > 0 as lacks_sample,
            case when has_sample then own.share_sources else cited.share_sources end as share_sources
        from mixed
        join passing on passing.fishery = mixed.fishery
        left join
            (select distinct fishery, year, period from raw.stock_shares where share is not null) as periods
            on periods.fishery = sampled
            and periods.year = mixed.year
            and periods.period = mixed.period
        left join
            given as own
            on own.fishery = sampled
            and own.year = mixed.year
            and own.period = mixed.period
            and own.population = passing.population
        left join
            (select distinct fishery, year, method from core.stock_shares) as years
            on years.fishery = sampled
            and years.year = mixed.year
        left join
            core.stock_shares as yearly
            on yearly.fishery = sampled
            and yearly.year = mixed.year
            and yearly.population = passing.population
        left join cited on cited.fishery = sampled and cited.year = mixed.year and cited.population = passing.population
    ),
    sums as (
        select
            fishery,
            year,
            period,
            age,
            origin,
            @_known_sum(stated) as total,
            @_known_sum(error * error) as total_variance
        from shared
        group by fishery, year, period, age, origin
    ),
    rescaled as (
        -- Where the stocks that pass are listed, the whole catch is theirs.
        select
            shared.*,
            case when is_listed then stated / nullif(total, 0) else stated end as share,
            case
                when is_listed
                then
                    (pow((1 - share) * error, 2) + share * share * greatest(total_variance - error * error, 0))
                    / pow(nullif(total, 0), 2)
                else error * error
            end as variance_of_share
        from shared
        join
            sums
            on sums.fishery = shared.fishery
            and sums.year = shared.year
            and sums.origin = shared.origin
            and sums.period is not distinct from shared.period
            and sums.age is not distinct from shared.age
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    fishery::text as fishery,  -- Name of the fishery, where given
    period::text as period,  -- Part of the season, where given
    age::int as age,  -- Total age; NULL for catch that has no ages
    origin::text as origin,  -- natural, hatchery or unknown
    deaths::double as mixed_deaths,  -- Deaths of all populations
    share::double as share,  -- This population's share of them; NULL if unknown
    case when deaths = 0 or share = 0 then 0 else deaths * share end::double as deaths,  -- This population's deaths
    case when rescaled.deaths = 0 or share = 0 then 0 else variance * share * share end::double as variance,  -- Their variance from the error of the catch, where known
    case when rescaled.deaths = 0 then 0 else rescaled.deaths * sqrt(variance_of_share) end::double as share_error,  -- Their standard error from that of the share, where known
    case when has_sample then period end::text as sampled_period,  -- The period whose sample gave the share; NULL for the whole year's
    coalesce(lacks_sample, false)::boolean as lacks_sample,  -- Whether its period has no sample, and takes the mean of those that do
    has_unlanded::boolean as has_unlanded,  -- Whether deaths of fish that were not kept are in it
    is_scaled::boolean as is_scaled,  -- Whether a scale_factor was applied
    @_both_sources(sources, share_sources)::text as sources  -- The rows that it came from
from rescaled
