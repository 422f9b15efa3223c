model(
    name checks.rates,
    kind full,
    description 'Rates by age and at sea that are missing, borrowed, filled or extreme',
    grain(population, year, message)
)
;

with
    cells as (
        -- Only ages that have fish matter.
        select * from core.returns where escapement + coalesce(counted_catch, 0) > 0
    ),
    rates as (
        select
            rates.*,
            case
                when stage = 'maturation'
                then 'the maturation rate'
                else coalesce('the rate of "' || fishery || '"', 'the harvest rate')
            end as name
        from (select * from steps.rates where origin = 'natural') as rates
        join
            cells
            on cells.population = rates.population
            and cells.year = rates.year
            and coalesce(cells.age = rates.age, true)
        where stage <> 'maturation' or cells.ocean_rate > 0
    ),
    doubts as (
        select
            'warning' as severity,
            losses.population,
            losses.year,
            case
                when losses.age is null
                then
                    'it has rates by age for {years}, but no ages to apply them to, so those runs are unknown. Give its ages, or ages_from in populations.'
                else
                    coalesce('the rate of "' || fishery || '"', 'the harvest rate')
                    || ' is unknown at age '
                    || losses.age
                    || ' in {years}, so those fish are too. Give it, or fill it with rate_fills.'
            end as message
        from steps.age_losses as losses
        join
            cells
            on cells.population = losses.population
            and cells.year = losses.year
            and cells.age is not distinct from losses.age
        where origin = 'natural' and as_of = @_today() and kind = 'rate' and amount is null
        union all
        select
            'warning',
            cells.population,
            cells.year,
            coalesce('"' || fishery || '"', 'its harvest')
            || ' has rates by age, but never one for age '
            || cells.age
            || ', which counts as 0 in {years}. Add its rows.'
        from cells
        join
            (
                select distinct population, year, stage, fishery
                from steps.age_losses
                where origin = 'natural' and as_of = @_today() and kind = 'rate' and is_aged
            ) as aged using (population, year)
        where
            (cells.population, cells.year, cells.age, stage, coalesce(fishery, '')) not in (
                select (population, year, age, stage, coalesce(fishery, ''))
                from steps.age_losses
                where origin = 'natural' and as_of = @_today() and is_aged
            )
        union all
        select
            'warning',
            population,
            year,
            concat(
                name,
                ' at age ' || age,
                ' is ',
                case when stage = 'maturation' then '0' else '1 or more' end,
                ' in {years}, which no run could come of, so it is unknown. Correct it, or replace it with rate_fills.'
            )
        from rates
        where rate is null and (given_rate >= 1 or (given_rate = 0 and stage = 'maturation'))
        union all
        select
            'warning',
            population,
            year,
            concat(
                name,
                ' at age ' || age,
                ' is ',
                case when stage = 'maturation' then 'under 0.01' else 'over 0.9' end,
                ' in {years}, so a few fish stand for very many. Check it, or replace it with rate_fills.'
            )
        from rates
        where
            case when stage = 'maturation' then rate < 0.01 else rate > 0.9 and (source <> 'own' or stage = 'ocean') end
        union all
        select
            'info',
            population,
            year,
            concat(name, ' at age ' || age, ' is the mean of a period in {years}, as rate_fills says.')
        from rates
        where is_filled
        union all
        select
            'info',
            population,
            year,
            'its '
            || replace(stage, 'mature', 'terminal')
            || ' rates of {years} are its '
            || replace(source, 'indicator', 'indicator stock')
            || '''s.'
        from rates
        where source <> 'own' and rate is not null
        union all
        select
            'info',
            population,
            year,
            'adult equivalents of {years} take the mean maturation rate of an older age, which their broods have not reached or have none for.'
        from steps.maturation
        semi join (select * from cells where ocean_rate > 0) as fished using (population, year, age)
        where is_aeq_filled
        union all
        select
            'warning',
            population,
            year,
            'an ocean rate of {years} has no maturation rate at age '
            || age
            || ', so those fish are unknown. Give one in maturation_rates, or fill it with rate_fills.'
        from cells
        where ocean_rate > 0 and maturation_rate is null and age is not null
        union all
        select
            'warning',
            population,
            year,
            'it has ocean rates for {years}, but no ages to apply them to, so those runs are unknown. Give its ages, or ages_from in populations.'
        from cells
        where ocean_rate > 0 and age is null
        union all
        select
            'warning',
            population,
            null,
            'its maturation_rates are not used, since it has no harvest_rates whose stage is ocean.'
        from raw.maturation_rates
        where population not in (select population from steps.rates where stage = 'ocean')
        union all
        select
            'warning',
            population,
            null,
            'it takes no rate from ' || rates_from || ', which has none below the count for the years that it lacks.'
        from raw.populations
        where
            rates_from is not null and population not in (select population from steps.rates where source = 'neighbour')
        union all
        select
            'warning',
            known.population,
            theirs.year,
            'it does not take the rate of "'
            || fishery
            || '" from '
            || rates_from
            || ' in {years}, since that fishery is above the count. If it has that fishery too, give its own rate.'
        from raw.populations as known
        join steps.given_rates as theirs on theirs.population = rates_from and is_above and rate > 0
        semi join core.spawners as spawners on spawners.population = known.population and spawners.year = theirs.year
        where
            (known.population, theirs.year) not in (
                select (population, year)
                from steps.given_rates
                where is_above
                union
                select (population, year)
                from steps.population_catches
                where is_above
            )
        union all
        select 'info', population, year, 'its ages of {years} are its neighbour''s.'
        from core.age_composition
        semi join core.spawners using (population, year)
        where method = 'neighbour'
        union all
        select 'warning', population, null, 'rate_fills filled nothing: it has no gap, or no rate in that period.'
        from raw.rate_fills
        where population not in (select population from steps.rates where is_filled)
        union all
        select
            'warning',
            population,
            year,
            'its shares of the run in {years} add up to all of the fish or more, so the run is unknown. Check them and, if they are shares of the fish reaching each fishery, set share_of to reaching.'
        from steps.age_runs
        where is_overfished and as_of = @_today()
        union all
        select
            'info',
            population,
            year,
            'its exploitation rates of {years} are shares of the whole run, and were added. If they compound, set share_of to reaching.'
        from steps.age_losses
        where is_of_run and as_of = @_today()
        group by population, origin, year, age, stage
        having count(*) > 1
        union all
        select
            'warning',
            population,
            year,
            '"'
            || fishery
            || '" has no position in fisheries, though others of {years} have, so the fish are taken to meet it first. Give it one.'
        from steps.harvest_terms
        where basis = 'fisheries' and not is_above
        qualify position is null and count(position) over (partition by population, origin, year, stage) > 0
        union all
        select
            'info',
            population,
            year,
            'its hatchery fish take the harvest rates of its natural ones in {years}. origin in harvest_rates gives them their own.'
        from steps.age_losses
        where origin = 'hatchery' and adjustments like '%both_origins%' and amount > 0
    ),
    above as (select * from steps.given_rates where is_above),
    refused as (
        select
            population,
            year,
            'the rate of "'
            || fishery
            || '" in {years} is above the count, and so must be one share of the mature fish that reach it. Give it so, or as a catch.'
            as message
        from above
        where is_of_run or age is not null or stage = 'ocean'
        union all
        select
            population,
            year,
            'above the count it has both a rate and a catch in {years}. Give all of those fisheries in one way.'
        from above
        semi join (select * from steps.population_catches where is_above) as caught using (population, year)
        union all
        select
            population,
            year,
            'it has both harvest_above in expansion_factors and a rate above the count in {years}, so those fish may come off twice. Leave out harvest_above.'
        from above
        semi join
            (select * from steps.removals where disposition = 'harvest_above' and fish > 0) as caught using (
                population, year
            )
        union all
        select
            population,
            year,
            'with unmarked_hatchery_fraction in {years}, a fishery above the count can''t be given by origin, since it goes by marks. List its fish by mark in removals, as mortality.'
        from
            (
                select population, year
                from above
                group by population, year, fishery
                having count(*) < 2 or min(rate) <> max(rate)
                union
                select population, year
                from steps.population_catches
                where is_above and origin = 'natural' and deaths > 0
            ) as selective
        semi join
            (select * from steps.part_counts where is_before_losses and unmarked_hatchery_fraction > 0) as mismarked
            using (population, year)
        union all
        select
            population,
            year,
            coalesce('"' || fishery || '"', 'its harvest')
            || ' has a rate for the year and one for a brood in {years}, so its fish would count twice. Keep one or the other.'
        from steps.given_rates
        semi join core.spawners using (population, year)
        group by population, origin, year, stage, fishery
        having
            count(brood_year) between 1 and count(*) - 1 and (count(age) < count(*) or count(distinct age) < count(*))
    ),
    found as (
        select 'error' as severity, *
        from refused
        union all by name
        select *
        from doubts
        union all by name
        select
            'error' as severity,
            given.population,
            given.year,
            source_file,
            source_sheet,
            min(source_row) over (partition by given.population, source_file, source_sheet) as source_row,
            'the ocean rates of '
            || given.population
            || ' for {years} have no maturation rate, so their deaths can''t be worked out. Give maturation_rates or an indicator_stock or, if the fish were on their way to spawn, the stage mature.'
            as message
        from raw.harvest_rates as given
        where
            stage = 'ocean'
            and rate > 0
            and (given.population, given.year)
            not in (select (population, year) from steps.rates where stage = 'maturation')
            and (given.population, given.year) in (select (population, year) from cells)
    )
select distinct @_finding_columns(), @_finding_place()
from found
