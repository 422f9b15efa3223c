model(
    name checks.harvest,
    kind full,
    description 'Harvest that is unknown, assumed, or given twice',
    grain(population, year, message)
)
;

with
    years as (
        select
            runs.*,
            harvests.basis,
            runs.population in (select population from core.recruits where method <> 'reconstruction') as has_table
        from core.runs as runs
        join
            steps.harvests as harvests
            on harvests.population = runs.population
            and harvests.year = runs.year
            and origin = 'natural'
            and as_of = @_today()
        anti join
            steps.spans as line on line.population = runs.population and line.year = runs.year and line.is_empty_line
    ),
    terms as (
        select terms.*, years.basis as used, years.harvest_rate, years.harvest_method, years.escapement
        from steps.harvest_terms as terms
        join years using (population, year)
        -- What an indicator stock lacks is named by its ages that have fish.
        where origin = 'natural' and (status = 'measured' or kind <> 'rate' or terms.age is null)
    ),
    fisheries as (
        select distinct population, stage
        from terms
        where basis = used and coalesce(adjustments, '') not like '%indicator_stock%'
    ),
    displaced as (
        select
            population,
            year,
            basis,
            used,
            max(harvest_rate) as harvest_rate,
            bool_and(kind = 'rate' and stage = 'mature' and age is null) as are_rates,
            product(1 - rate * (not is_of_run)::int order by rate)
            * (1 - sum(rate * is_of_run::int order by rate)) as survival,
            are_rates
            and abs(1 - max(harvest_rate) - survival)
            > @max_disagreement * greatest(1 - max(harvest_rate), survival) as is_apart
        from terms
        where
            basis <> used
            and basis <> 'brood_table'
            and status = 'measured'
            and (basis, used) <> ('natural_catch', 'run_size')
        group by population, year, basis, used
    ),
    doubts as (
        select
            'warning' as severity,
            population,
            year,
            'no harvest rates or catch were given, so harvest is taken as 0. Add harvest_rates if it was fished, or catches.'
            as message
        from years
        where harvest_method = 'assumed_zero' and escapement is not null
        union all
        select
            'warning',
            population,
            year,
            'harvest is unknown in {years}, so the run is too, and broods that return then are incomplete. Give a rate for each year, or a catch: 0 if there was no fishing.'
        from years
        where harvest_method is null and escapement is not null and not has_table
        union all
        select
            case when used is null then 'warning' else 'info' end,
            population,
            year,
            concat(
                coalesce('the harvest of "' || fishery || '"', 'a catch or rate'),
                ' at age ' || age,
                ' is unknown in {years}',
                coalesce(
                    ', so the harvest comes from ' || replace(used, 'whole_rate', 'harvest_rates') || '.',
                    '. Write 0 if it took no fish, or give the origin of its catch if the spawners have none.'
                )
            )
        from terms
        where
            status = 'not_measured'
            and escapement is not null
            and harvest_method is distinct from 'assumed_zero'
            and coalesce(fishery, age::text, used) is not null
            and coalesce(
                list_position(['natural_catch', 'whole_rate', 'fisheries', 'brood_table'], used)
                > list_position(['natural_catch', 'whole_rate', 'fisheries'], basis),
                used is null
            )
        union all
        select
            'warning',
            population,
            year,
            'it has no ocean rate for {years}, as it has for other years, so the rate that it has stands for the whole harvest. If it is not, add the ocean''s.'
        from years
        semi join (select population from fisheries where stage = 'ocean') as at_sea using (population)
        where basis = 'whole_rate'
        union all
        select
            'warning',
            terms.population,
            terms.year,
            'it takes its neighbour''s rates for {years}, but not its catches, which count as 0. Give its own catch or rate for those fisheries.'
        from terms
        join raw.populations as known on known.population = terms.population
        semi join
            steps.fishery_catches as theirs
            on theirs.population = rates_from
            and theirs.year = terms.year
            and theirs.origin = 'natural'
            and theirs.fish > 0
        anti join steps.fishery_catches as own on own.population = terms.population and own.year = terms.year
        where basis = used and terms.adjustments like '%neighbour_rates%'
        union all
        select
            case when is_apart then 'warning' else 'info' end,
            population,
            year,
            used
            || ' takes the place of harvest_rates in {years}'
            || case
                when is_apart
                then
                    ', which give a very different run. To use the rates, list that column in ignore_columns under [[sources]].'
                else '.'
            end
        from displaced
        where are_rates and used <> 'whole_rate'
        union all
        select
            'warning',
            population,
            year,
            case
                when used = 'whole_rate'
                then
                    'a rate that names no fishery stands for the whole harvest, so the other catches and rates of {years} are not used. If it is one more fishery, name it.'
                else
                    used
                    || ' stands for the whole harvest, so the other catches and rates of {years} are not used. To use them, give it as a fishery in catches, or list that column in ignore_columns under [[sources]].'
            end
        from displaced
        where not are_rates or used = 'whole_rate'
        union all
        select 'info', population, year, 'predation is interpolated in {years}.'
        from core.predation
        where method = 'interpolated'
        union all
        select
            'warning',
            population,
            year,
            'predation in {years} is outside the years given, so it is held at the nearest given rate. Add a row if it was different.'
        from core.predation
        where method = 'nearest'
        union all
        select distinct
            'warning',
            population,
            year - age,
            'the recruits of {years} take the predation rate of their brood year, since predation_year is "brood". Its runs, its projections and any integrated model take that of the return year, so they don''t quite agree with its recruits.'
        from steps.age_runs
        where
            origin = 'natural'
            and as_of = @_today()
            and predation_factor <> 1
            and (population, year - age)
            not in (select (population, brood_year) from core.recruits where method <> 'reconstruction')
        union all
        select distinct
            'info',
            population,
            year - age,
            'the broods of {years} are from before its records, so their recruits take the first year''s predation rate.'
        from steps.age_runs
        where
            origin = 'natural'
            and as_of = @_today()
            and recruits > 0
            and @predation_year = 'brood'
            and recruit_predation_year <> year - age
            and harvest_method not in ('run_size', 'brood_table')
            and population in (select population from core.predation)
    ),
    found as (
        select *
        from doubts
        union all by name
        select
            'error' as severity,
            population,
            coalesce(year, brood_year) as year,
            rates.source_file,
            rates.source_sheet,
            min(rates.source_row) over (
                partition by population, fishery, rates.source_file, rates.source_sheet
            ) as source_row,
            'the fishery "'
            || fishery
            || '" has a rate here, and a catch in catches, for {years}, so its fish would count twice. Keep one or the other.'
            as message
        from raw.harvest_rates as rates
        where
            @_cite(harvest_rates) in (
                select given.sources
                from steps.given_rates as given
                semi join
                    (select * from steps.fishery_catches where is_listed) as caught using (
                        population, origin, year, fishery
                    )
                where origin = 'natural' or adjustments not like '%both_origins%'
            )
    )
select distinct @_finding_columns(), @_finding_place()
from found
