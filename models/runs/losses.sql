model(
    name core.losses,
    kind full,
    description 'The natural-origin fish that each fishery killed, by return year and age. Use it for harvest by fishery. core.returns has the sum over fisheries',
    grain(population, year, age, stage, fishery)
)
;

with
    listed as (
        select
            losses.*,
            aeq,
            escapement,
            catch_above,
            mature_run,
            run_size,
            ocean_deaths,
            -- The fish that got past all of the term's stage.
            case
                when stage = 'ocean'
                then ocean_deaths * (1 - ocean_rate) / nullif(ocean_rate, 0)
                else escapement + predation + catch_above
            end as survivors,
            kind = 'rate' and not is_of_run as compounds,
            case
                when kind = 'catch'
                then amount
                when kind = 'run'
                then catch / count(*) over (partition by losses.population, losses.year, losses.age)
                when amount = 0 or not is_of_run
                then 0 * amount
                when stage = 'ocean'
                then amount * ocean_deaths / ocean_rate
                else amount * mature_run
            end as fixed_deaths
        from steps.age_losses as losses
        join
            steps.age_runs as runs
            on runs.population = losses.population
            and runs.origin = losses.origin
            and runs.as_of = losses.as_of
            and runs.year = losses.year
            and runs.age is not distinct from losses.age
        where losses.as_of = @_today() and losses.origin = 'natural'
    ),
    turns as (
        select
            population,
            year,
            age,
            stage,
            is_above,
            turn,
            @_known_sum(fixed_deaths) as turn_deaths,
            @_known_sum(fixed_deaths * later_survival) as would_arrive,
            @_known_product(case when compounds then 1 - amount else 1 end) as turn_survival
        from listed
        group by population, year, age, stage, is_above, turn
    ),
    followed as (
        select
            *,
            coalesce(
                sum(would_arrive) over (
                    partition by population, year, age, stage, is_above
                    order by turn desc
                    rows between unbounded preceding and 1 preceding
                ),
                0
            ) as later_deaths
        from turns
    ),
    terms as (
        select
            listed.population,
            listed.year,
            listed.age,
            listed.stage,
            fishery,
            aeq,
            adjustments,
            (case when listed.is_above then escapement else survivors end + later_deaths)
            / later_survival as left_by_turn,
            -- Which of one turn's rates came first is not known, so they share its deaths by their −ln(1 − rate).
            case
                when not compounds
                then fixed_deaths
                when amount = 0 or left_by_turn = 0
                then 0 * amount
                else left_by_turn * (1 / turn_survival - 1) * ln(1 - amount) / ln(turn_survival)
            end as deaths,
            case
                when deaths = 0
                then 1
                when listed.stage = 'ocean'
                then pow(mature_run / run_size, deaths / ocean_deaths)
                when compounds
                then 1 - amount
                else pow(left_by_turn / (left_by_turn + turn_deaths), deaths / turn_deaths)
            end as survival
        from listed
        join
            followed
            on followed.population = listed.population
            and followed.year = listed.year
            and followed.age is not distinct from listed.age
            and followed.stage = listed.stage
            and followed.is_above = listed.is_above
            and followed.turn = listed.turn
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
