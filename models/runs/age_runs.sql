model(
    name steps.age_runs,
    kind full,
    description 'Escapement with its losses added back, by origin and age. This is the only place where a run is reconstructed',
    grain(population, origin, as_of, year, age)
)
;

-- Here and in every model, floats are summed and multiplied in a stated order, so that the last digit is the same
-- whatever the order of the rows or the number of threads.
with
    predation as (
        select population, as_of, year, product(1 - rate order by rate) as survival
        from steps.predator_rates
        group by population, as_of, year
    ),
    predation_records as (select population, as_of, min(year) as first_year from predation group by population, as_of),
    losses as (
        -- Rates of the fish reaching a fishery compound. Shares of the whole run add, and so do counted catches. Each
        -- of those
        -- is weighed by the share of its fish that later fisheries would have spared.
        select
            population,
            origin,
            as_of,
            year,
            age,
            @_known_sum(case when kind = 'catch' then amount else 0 end) as counted,
            @_known_sum(case when kind = 'catch' and is_above then amount else 0 end) as above,
            @_known_sum(
                case
                    when kind = 'catch' and not is_above and amount is distinct from 0
                    then amount * later_survival
                    else 0
                end
            ) as below,
            @_known_sum(case when kind = 'run' then amount else 0 end) as given,
            @_known_product(
                case when kind = 'rate' and stage = 'mature' and not is_of_run then 1 - amount else 1 end
            ) - @_known_sum(
                case when stage = 'mature' and is_of_run then amount * later_survival else 0 end
            ) as past_rivers,
            @_known_product(case when stage = 'ocean' and not is_of_run then 1 - amount else 1 end)
            - @_known_sum(case when stage = 'ocean' and is_of_run then amount * later_survival else 0 end) as past_ocean
        from steps.age_losses
        group by population, origin, as_of, year, age
    ),
    cells as (
        select
            harvests.population,
            harvests.origin,
            harvests.as_of,
            harvests.year,
            ages.age,
            harvest_method,
            aeq,
            repeat_share,
            harvest_method in ('run_size', 'brood_table') as is_given,
            coalesce(proportion, 1) as share_at_this_age,
            -- A year filled by regression has later years in it, so no hindcast may use it.
            case
                when harvests.as_of = @_today() or not spawned.is_filled then escaped.escapement
            end as year_escapement,
            -- Without any harvest on record, no rate includes harvest_above.
            prespawn_deaths
            + unspecified
            + case when harvest_method = 'assumed_zero' then harvest_above else 0 end as year_others,
            1 - coalesce(predation.survival, 1) as predation_rate,
            maturation.rate as maturation_rate,
            case when @recruits_include_repeat_spawners then 0 else coalesce(repeat_share, 0) end as repeat_spawners,
            case when losses.year is null then 0 else counted end as counted_catch,
            case when losses.year is null then 0 else above end as catch_above,
            case when losses.year is null then 0 else below end as catch_below,
            case when losses.year is null then 0 else given end as given_run,
            case when losses.year is null then 0 when past_rivers > 1e-9 then 1 - past_rivers end as harvest_rate,
            case when losses.year is null then 0 when past_ocean > 1e-9 then 1 - past_ocean end as ocean_rate,
            coalesce(least(past_rivers, past_ocean) <= 1e-9, false) as is_overfished
        from steps.harvests as harvests
        left join steps.year_ages as ages using (population, origin, as_of, year)
        left join steps.repeat_shares using (population, origin, as_of, year, age)
        left join steps.escapements as escaped using (population, origin, year)
        left join core.spawners as spawned using (population, year)
        left join predation using (population, as_of, year)
        left join steps.maturation as maturation using (population, year, age)
        left join
            losses
            on losses.population = harvests.population
            and losses.origin = harvests.origin
            and losses.as_of = harvests.as_of
            and losses.year = harvests.year
            and losses.age is not distinct from ages.age
    ),
    escaped as (
        select *, @_worked(escapement, year_escapement * share_at_this_age), year_others * share_at_this_age as others
        from cells
    ),
    mature as (
        -- Fish go back down the river: past the fisheries above the count, the predators, and the fisheries below.
        select
            *,
            (escapement + catch_above) / (1 - predation_rate) as arrived,
            @_worked(
                mature_run,
                case
                    when is_given and given_run < arrived
                    then escapement / (1 - predation_rate)
                    when is_given
                    then coalesce(given_run, arrived)
                    when not is_given and arrived + catch_below = 0
                    then 0
                    when not is_given
                    then ((escapement + catch_above) / (1 - predation_rate) + catch_below) / (1 - harvest_rate)
                end
            )
        from escaped
    ),
    at_sea as (
        -- For each fish that matured, 1 / m were at sea after the fishery, which had killed u / (1 − u) for each of
        -- those.
        select
            *,
            @_worked(
                ocean_deaths,
                case
                    when mature_run = 0 or (ocean_rate = 0 and mature_run is not null)
                    then 0
                    else mature_run / maturation_rate * ocean_rate / (1 - ocean_rate)
                end
            ),
            case
                when ocean_rate = 0 then 1 else 1 + aeq * ocean_rate / (1 - ocean_rate) / maturation_rate
            end as to_adults
        from mature
    ),
    whole as (
        select
            *, @_worked(run_size, case when ocean_deaths = 0 then mature_run else mature_run + aeq * ocean_deaths end)
        from at_sea
    ),
    dated as (
        -- ODFW's equation gives recruits the predation rate of their parents' year. A brood from before the record has
        -- the first year's, as any year beyond those given has the nearest rate. To a run that was given, nothing is
        -- added back.
        select
            whole.*,
            case
                when @predation_year = 'brood' and age is not null and not is_given and first_year is not null
                then greatest(year - age, first_year)
                else year
            end as rate_year
        from whole
        left join predation_records using (population, as_of)
    ),
    redated as (
        select dated.*, 1 - coalesce(predation.survival, 1) as brood_predation_rate
        from dated
        left join
            predation
            on predation.population = dated.population
            and predation.as_of = dated.as_of
            and predation.year = dated.rate_year
    ),
    rescaled as (
        -- All that is added back below the predators is in proportion to the fish there, so one factor changes it all.
        select
            *,
            @_worked(
                predation_factor,
                case
                    when brood_predation_rate <> predation_rate and run_size > 0
                    then
                        ((escapement + catch_above) / (1 - brood_predation_rate) + catch_below)
                        / ((escapement + catch_above) / (1 - predation_rate) + catch_below)
                    else 1
                end
            )
        from redated
    ),
    recruited as (select *, @_worked(recruits, run_size * predation_factor * (1 - repeat_spawners)) from rescaled)
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    as_of::int as as_of,  -- Last year whose data are used: a hindcast's origin, or for today's rows a year later than any
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age; NULL for fish without ages
    share_at_this_age::double as proportion,  -- Share of the year's escapement
    escapement::double as escapement,  -- Spawners and the fish that were removed
    year_escapement::double as year_escapement,  -- The same, over all ages
    predation_rate::double as predation_rate,  -- Share that all predators took of the fish left by the fisheries below the count
    ((escapement + catch_above) * predation_rate / (1 - predation_rate))::double as predation,  -- Fish that they took
    harvest_method::text as harvest_method,  -- As in steps.harvests
    case when not is_given then counted_catch end::double as counted_catch,  -- Fish in the catches that were counted
    catch_above::double as catch_above,  -- Those of them that were caught above the count
    case when not is_given then harvest_rate end::double as mature_rate,  -- Share of the mature run that the fisheries given as rates took, or would have without any counted catch before them
    case when not is_given then ocean_rate end::double as ocean_rate,  -- Share of the fish at sea that ocean fisheries killed
    is_overfished::boolean as is_overfished,  -- Whether the rates add up to all of the fish or more, so that the run is unknown
    maturation_rate::double as maturation_rate,  -- Share of the fish left by ocean fisheries that matured
    aeq::double as aeq,  -- The chance that a fish of this age at sea would mature if nobody fished
    case when not is_given then (1 - harvest_rate) / to_adults end::double as rate_survival,  -- Share of the run that got past the fisheries that are given as rates
    case
        when not is_given and counted_catch = 0
        then 0
        when not is_given
        then (catch_above / (1 - predation_rate) + catch_below) / (1 - harvest_rate) * to_adults
    end::double as added_catch,  -- What the counted catches add to the run
    case when is_given then given_run end::double as given_run,  -- The run as given
    (case when mature_run < arrived then 0 else mature_run - arrived end + catch_above)::double as catch,  -- Mature fish that fisheries killed
    mature_run::double as mature_run,  -- Escapement, predation and catch together
    ocean_deaths::double as ocean_deaths,  -- Fish of this age that fisheries killed at sea
    run_size::double as run_size,  -- Fish before harvest and predation, in adult equivalents
    repeat_share::double as repeat_share,  -- Share of them that had spawned before, where known
    (1 - repeat_spawners)::double as recruit_share,  -- Share of them that count as recruits: 1, unless repeat spawners are left out
    rate_year::int as recruit_predation_year,  -- Year whose predation rate the recruits take: the return year, unless predation_year is brood
    brood_predation_rate::double as recruit_predation_rate,  -- That year's rate
    predation_factor::double as predation_factor,  -- The run with that rate, over the run with the return year's
    recruits::double as recruits,  -- run_size × predation_factor × recruit_share
    (others / (1 - predation_rate))::double as others_arrived,  -- Fish that are not recruits, such as those that died before spawning, as they reached the predators
    case
        when others = 0
        then mature_run
        when is_given
        then greatest(mature_run, arrived + others / (1 - predation_rate))
        else mature_run + others / (1 - predation_rate) / (1 - harvest_rate)
    end::double as returned,  -- The mature run with those fish and their losses
    case when as_of = @_today() then escapement_formula end::text as escapement_formula,  -- The arithmetic of escapement, for today
    case when as_of = @_today() then mature_run_formula end::text as mature_run_formula,  -- That of mature_run
    case when as_of = @_today() then ocean_deaths_formula end::text as ocean_deaths_formula,  -- That of ocean_deaths
    case when as_of = @_today() then run_size_formula end::text as run_size_formula,  -- That of run_size
    case when as_of = @_today() then predation_factor_formula end::text as predation_factor_formula,  -- That of predation_factor
    case when as_of = @_today() then recruits_formula end::text as recruits_formula  -- That of recruits
from recruited
