model(
    name steps.year_runs,
    kind full,
    description 'Each year''s ages added up to its natural-origin run',
    grain(population, as_of, year),
    audits(rates_are_fractions(rate := harvest_rate), run_less_losses_is_escapement)
)
;

with
    summed as (
        -- Rounding takes off what splitting by age and adding up again leaves in the last digit.
        select
            population,
            as_of,
            year,
            year_escapement,
            predation_rate,
            harvest_method,
            round(@_known_sum(run_size), 9) as run,
            round(@_known_sum(given_run), 9) as given,
            round(@_known_sum(added_catch), 9) as added,
            case
                when count(rate_survival) = count(*) and min(rate_survival) = max(rate_survival)
                then min(rate_survival)
                else 1 / @_known_sum(case when proportion = 0 then 0 else proportion / rate_survival end)
            end as past_rates
        from steps.age_runs
        where origin = 'natural'
        group by population, as_of, year, year_escapement, predation_rate, harvest_method
    ),
    rated as (
        select
            *,
            year_escapement / (1 - predation_rate) as arrived,
            case
                when harvest_method in ('rates', 'assumed_zero')
                then 1 - past_rates
                when harvest_method = 'catch' and added <= run
                then added / nullif(run, 0)
                when arrived > run
                then 0
                else 1 - arrived / nullif(run, 0)
            end as rate
        from summed
    )
select
    population::text as population,  -- Name of the population
    as_of::int as as_of,  -- Last year whose data are used: a hindcast's origin, or for today's rows a year later than any
    year::int as year,  -- Return year: the year of spawning
    year_escapement::double as escapement,  -- Natural spawners, and the natural-origin fish that were removed
    rate::double as harvest_rate,  -- Share of the run that all fisheries took
    predation_rate::double as predation_rate,  -- Share that all predators took of the fish left by harvest
    run::double as run_size,  -- Natural-origin fish before harvest and predation
    case when coalesce(given, past_rates + added) is not null then harvest_method end::text as harvest_method,  -- As in steps.harvests, but NULL if the harvest of any age is unknown
    given::double as given_run_size,  -- The run as given
    (case when given is null then past_rates + 0 * added else 1 - rate end * (1 - predation_rate))::double as survival,  -- Share of the run that escaped, but for counted catches
    case when given is null then added else 0 end::double as added_catch  -- What counted catches add to the run
from rated
