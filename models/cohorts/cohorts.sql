model(
    name core.cohorts,
    kind full,
    description 'Each tagged brood worked backwards from its oldest age: natural deaths, ocean fishing, maturation, then terminal fishing',
    grain(stock, brood_year, age),
    audits(recruits_are_the_first_cohort)
)
;

with
    sized as (
        select
            *,
            escapement + terminal_deaths as mature,
            -- C[a] = (O[a] + M[a] + C[a+1]) / s[a]
            list_reduce(
                list_prepend(
                    [0.0, 1.0], list([ocean_deaths + escapement + terminal_deaths, survival]) over from_oldest
                ),
                (older, own) -> [(own[1] + older[1]) / own[2], 1.0]
            )[1] as cohort
        from steps.cohort_ages
        where status = 'measured'
        window from_oldest as (partition by stock, brood_year order by age desc rows unbounded preceding)
    ),
    rated as (
        select
            *,
            coalesce(
                mature / nullif(mature + lag(cohort, 1, 0) over (partition by stock, brood_year order by age desc), 0),
                1
            ) as maturation_rate
        from sized
    ),
    listed as (
        select
            stock,
            brood_year,
            age,
            mature,
            cohort,
            maturation_rate,
            list([maturation_rate, survival]) over (
                partition by stock, brood_year order by age desc rows unbounded preceding
            ) as later_ages
        from rated
    )
select
    stock::text as stock,  -- Name of the tagged stock
    brood_year::int as brood_year,  -- Year in which the parents spawned
    age::int as age,  -- Total age
    cohort::double as cohort,  -- Fish at sea before this age's natural deaths; NULL unless its status is measured
    maturation_rate::double as maturation_rate,  -- Share of the fish left by ocean fisheries that matured
    @_adult_equivalent(later_ages)::double as aeq,  -- Adult equivalent: the chance that a fish of this age would mature if nobody fished
    case
        when cohort = 0
        then 0
        when ocean_deaths / (survival * cohort) > 1 - 1e-12
        then 1
        else ocean_deaths / (survival * cohort)
    end::double as ocean_rate,  -- Share of the fish at sea that ocean fisheries killed
    case when mature = 0 then 0 else terminal_deaths / mature end::double as terminal_rate,  -- Share of the mature run that terminal fisheries killed
    escapement::double as escapement,  -- Fish that escaped
    terminal_deaths::double as terminal_deaths,  -- Mature fish that fisheries killed
    ocean_deaths::double as ocean_deaths,  -- Fish that fisheries killed at sea
    (terminal_deaths + @_adult_equivalent(later_ages) * ocean_deaths)::double as aeq_deaths,  -- All fishing deaths, in adult equivalents
    survival::double as survival,  -- Natural survival through the year before
    status::text as status  -- measured; or at_sea, no_tags or not_measured, which give no rates
from steps.cohort_ages
left join listed using (stock, brood_year, age)
order by stock, brood_year, age
