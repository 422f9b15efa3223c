model(
    name core.runs,
    kind full,
    description 'The natural-origin run of each return year: escapement with harvest and predation added back. Use it for a year''s total. core.returns has the same fish by age, and core.run_account has hatchery fish too',
    grain(population, year),
    audits(unique_combination_of_columns(columns := (population, year)))
)
;

with
    fisheries as (
        -- The errors of one fishery's ages go together. Those of different fisheries are independent.
        select
            population,
            year,
            @_known_sum(catch) as fish,
            @_known_sum(case when standard_error is null then catch else 0 end) as unstated,
            pow(@_known_sum(coalesce(standard_error, 0)), 2)
            + pow(@_known_sum(sqrt(coalesce(share_variance, 0))), 2) as variance
        from steps.harvest_terms
        join steps.harvests using (population, origin, year, basis)
        where origin = 'natural' and kind = 'catch' and as_of = @_today()
        group by population, year, fishery
    ),
    catch_errors as (
        select
            population,
            year,
            nullif(sqrt(@_known_sum(variance)), 0) / nullif(@_known_sum(fish), 0) as catch_cv,
            @_known_sum(unstated) / nullif(@_known_sum(fish), 0) as catch_share_without_error
        from fisheries
        group by population, year
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    escapement::double as escapement,  -- Natural spawners, and the natural-origin fish that were removed
    harvest_rate::double as harvest_rate,  -- Share of the run that all fisheries took
    predation_rate::double as predation_rate,  -- Share that all predators took of the fish left by harvest
    run_size::double as run_size,  -- Natural-origin fish before harvest and predation, in adult equivalents
    harvest_method::text as harvest_method,  -- run_size, catch, rates, catch_and_rates, brood_table or assumed_zero; NULL if the year's harvest is unknown
    given_run_size::double as given_run_size,  -- The run as given, or as the brood table's ages add up. run_size is raised where more fish than that escaped
    survival::double as survival,  -- Share of the run that escaped, but for counted catches: run_size = escapement / survival + added_catch
    added_catch::double as added_catch,  -- What counted catches add to the run, once the rates of other fisheries are undone
    catch_cv::double as catch_cv,  -- The stated errors of the counted catches and their stock shares, over their sum. A fishery's count only if all its rows have one; NULL if none does
    catch_share_without_error::double as catch_share_without_error  -- Share of those catches in fisheries with a row that has no stated error
from steps.year_runs
left join catch_errors using (population, year)
where as_of = @_today()
order by population, year
