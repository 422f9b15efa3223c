model(
    name steps.smolt_groups,
    kind full,
    description 'Every source''s young fish, by site, age and life stage, with their survival to one place and whether another source is used',
    grain(smolt_group)
)
;

with
    pairs as (
        select
            population,
            year,
            site,
            @_known_sum(coalesce(upper_deaths, 0)) as upper_deaths,
            @_known_sum(coalesce(lower_deaths, 0)) as lower_deaths,
            @_all_sources(@_cite(smolt_recaptures)) as sources
        from raw.smolt_recaptures
        group by population, year, site
    ),
    offers as (
        select
            population,
            site,
            year,
            brood_year,
            age,
            life_stage,
            smolts as fish,
            standard_error,
            deaths,
            'estimate' as method,
            true as is_complete,
            @_cite(smolts) as sources
        from raw.smolts
        where smolts is not null
        union all by name
        select
            pairs.population,
            site,
            pairs.year,
            fish + upper_deaths as fish,
            standard_error,
            upper_deaths + lower_deaths as deaths,
            'two_traps' as method,
            fish is not null as is_complete,
            sources
        from pairs
        join
            steps.recapture_studies as studies
            on records = 'smolt_recaptures'
            and studies.population = pairs.population
            and studies.year = pairs.year
            and reach is not distinct from site
        union all by name
        select groups.* exclude (season, share, covariate_effect, reason), deaths
        from steps.trap_groups as groups
        join steps.stratified_traps using (series)
    ),
    placed as (
        select
            offers.*,
            row_number() over (order by population, year, brood_year, method, site, age, life_stage) as smolt_group,
            coalesce(age, year - brood_year) as own_age,
            coalesce(known.smolt_age, case when known.species in ('pink', 'chum') then 1 end) as usual_age,
            coalesce(year, brood_year + coalesce(age, usual_age)) as own_year,
            coalesce(brood_year, year - coalesce(age, usual_age)) as own_brood,
            case
                when method = 'estimate'
                then case when @prefer = 'estimates' then 1 else 4 end
                when method = 'two_traps'
                then 2
                else 3
            end as source_rank
        from offers
        left join raw.populations as known using (population)
    ),
    ranked as (
        -- A source with a whole year comes before one without. Smolts that are known only by brood outrank that
        -- brood's others.
        select
            *,
            not bool_and(is_complete) over (partition by population, own_year, source_rank) as is_partial,
            bool_or(own_year is null) over (partition by population, own_brood)
            and own_brood is not null as has_brood_total
        from placed
    ),
    chosen as (
        select *, first_value(source_rank) over best as best_rank, first_value(method) over best as best_method
        from ranked
        window best as (partition by population, own_year order by is_partial, source_rank, method)
    ),
    survivals as (
        select
            smolt_group,
            given.survival,
            given.standard_error as survival_error,
            @_cite(smolt_survivals) as survival_sources
        from chosen
        join
            raw.smolt_survivals as given
            on given.population = chosen.population
            and (given.year is null or given.year = own_year)
            and (given.site is null or given.site = chosen.site)
            and (given.life_stage is null or given.life_stage = chosen.life_stage)
        where given.survival is not null
        qualify
            row_number() over (
                partition by smolt_group order by given.life_stage is null, given.site is null, given.year is null
            )
            = 1
    ),
    worked as (
        select
            chosen.*,
            survival_error,
            survival_sources,
            -- Once a population has any survivals, fish without one can't be added to the rest.
            case
                when population in (select population from raw.smolt_survivals where survival is not null)
                then survival
                else 1
            end as own_survival
        from chosen
        left join survivals using (smolt_group)
    )
select
    smolt_group::int as smolt_group,  -- Number of the group, by which the other steps know it
    population::text as population,  -- Name of the population
    site::text as site,  -- Trap or other site, where given
    life_stage::text as life_stage,  -- Life stage, where given
    year::int as year,  -- Year of outmigration, as given
    brood_year::int as brood_year,  -- Year in which the parents spawned, as given
    own_age::int as age,  -- Years from the one to the other, where its rows give them
    usual_age::int as usual_age,  -- The population's smolt_age, or 1 for pink and chum
    own_year::int as smolt_year,  -- Year of outmigration, as given or by that age
    method::text as method,  -- estimate, two_traps, stratified or smoothed
    series::int as series,  -- As in steps.trap_series, for a single trap
    fit::int as fit,  -- Likewise
    fish::double as fish,  -- Fish that passed; NULL if a trap gave no estimate
    standard_error::double as standard_error,  -- Their standard error
    lower::double as lower,  -- Lower bound of their 95% interval, for a single trap
    upper::double as upper,  -- Upper bound of that interval
    coalesce(deaths, 0)::double as deaths,  -- Fish that died in handling
    own_survival::double as survival,  -- Share of them that become smolts at one place; NULL if unknown
    survival_error::double as survival_error,  -- Its standard error
    is_complete::boolean as is_complete,  -- Whether it has an estimate of a whole season
    case
        when source_rank <> best_rank then best_method when has_brood_total and own_year is not null then 'estimate'
    end::text as outranked_by,  -- The method that is used instead
    sources::text as sources,  -- The rows of smolts or smolt_recaptures that it came from
    survival_sources::text as survival_sources  -- The row of smolt_survivals
from worked
