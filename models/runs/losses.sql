model(
    name core.losses,
    kind full,
    description 'The natural-origin fish that each fishery killed, by return year and age',
    grain(population, year, age, stage, fishery)
)
;

with
    terms as (
        -- Which of several rates came first is not known, so they share their stage's deaths by their −ln(1 − rate).
        select
            losses.population,
            losses.year,
            losses.age,
            stage,
            fishery,
            aeq,
            losses.adjustments,
            case when kind = 'rate' then - ln(1 - amount) end as hazard,
            case
                when kind = 'catch'
                then amount
                when kind = 'run'
                then catch / count(*) over (partition by losses.population, losses.year, losses.age)
                when amount = 0
                then 0
                when stage = 'ocean'
                then ocean_deaths * hazard / - ln(1 - ocean_rate)
                else mature_run * mature_rate * hazard / - ln(1 - mature_rate)
            end as deaths,
            -- Fish meet the ocean fisheries, then the rates on mature fish, and then the counted catches.
            case
                when deaths = 0
                then 1
                when kind <> 'rate'
                then
                    pow(
                        (escapement + predation) / (escapement + predation + coalesce(counted_catch, catch)),
                        deaths / coalesce(counted_catch, catch)
                    )
                when stage = 'ocean'
                then pow(mature_run / run_size, deaths / ocean_deaths)
                else 1 - amount
            end as survival
        from steps.age_losses as losses
        join
            core.returns as returns
            on returns.population = losses.population
            and returns.year = losses.year
            and returns.age is not distinct from losses.age
        where as_of = 9999
    ),
    tagged as (
        select stock, brood_year + age as year, age, replace(stage, 'terminal', 'mature') as stage, fishery, fish
        from steps.cohort_fish
        semi join (select * from core.cohorts where status = 'measured') as measured using (stock, brood_year, age)
        where stage <> 'escapement' and fish > 1e-6
    ),
    likest as (
        -- A rate from an indicator stock is that of all of its fisheries, in the proportions in which they killed its
        -- fish:
        -- in that year or else in all years, at the nearest age.
        select terms.population, terms.year, terms.age, terms.stage, tagged.fishery, fish::decimal(24, 9) as fish
        from terms
        join raw.populations as known on known.population = terms.population
        join tagged on tagged.stock = indicator_stock and tagged.stage = terms.stage
        where adjustments like '%indicator_stock%'
        qualify
            rank() over (
                partition by terms.population, terms.year, terms.age, terms.stage
                order by abs(tagged.age - terms.age), tagged.year <> terms.year
            )
            = 1
    ),
    shares as (
        select
            population,
            year,
            age,
            stage,
            fishery as named,
            sum(fish)::double / (sum(sum(fish)) over (partition by population, year, age, stage))::double as share
        from likest
        group by population, year, age, stage, fishery
    ),
    named as (
        select
            terms.population,
            terms.year,
            terms.age,
            terms.stage,
            aeq,
            coalesce(named, fishery) as fishery,
            deaths * coalesce(share, 1) as deaths,
            pow(survival, coalesce(share, 1)) as survival
        from terms
        left join
            shares
            on adjustments like '%indicator_stock%'
            and shares.population = terms.population
            and shares.year = terms.year
            and shares.age = terms.age
            and shares.stage = terms.stage
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age; NULL for a population without ages
    (year - age)::int as brood_year,  -- Year in which the parents spawned
    stage::text as stage,  -- mature or ocean
    fishery::text as fishery,  -- Name of the fishery; NULL where none is named
    @_known_sum(deaths)::double as deaths,  -- Fish killed; NULL if unknown
    @_known_sum(case when stage = 'ocean' and deaths > 0 then deaths * aeq else deaths end)::double
    as adult_equivalents,  -- Those of them that would have matured
    (1 - @_known_product(survival))::double as rate  -- Share that it took of the adult equivalents reaching it. An age's rates compound to its harvest rate
from named
group by population, year, age, stage, fishery
order by population, year, age, stage, fishery
