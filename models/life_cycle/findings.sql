model(
    name checks.life_cycle,
    kind full,
    description 'Return rates that are impossible or can''t be had, and what was assumed of eggs',
    grain(population, year, message)
)
;

with
    impossible as (select * from steps.smolt_years where is_impossible),
    cited as (
        select population, 'natural' as origin, pieces.year as smolt_year, sources, method = 'estimate' as is_given
        from steps.smolt_pieces as pieces
        join steps.smolt_groups using (population, smolt_group)
        union all
        select population, 'hatchery', year, sources, true
        from steps.hatchery_smolts
    ),
    smolt_rows as (
        select
            population,
            origin,
            smolt_year,
            is_given,
            json_extract_string(citation, '$[1]') as source_file,
            json_extract_string(citation, '$[2]') as source_sheet,
            unnest(json_extract(citation, '$[3]')::int[]) as source_row
        from
            (
                select *, unnest(string_split(sources, chr(10))) as citation
                from cited
                semi join impossible using (population, origin, smolt_year)
            ) as citations
        union all
        select population, 'natural', year, false, source_file, source_sheet, source_row
        from steps.trap_records
        where
            kind = 'natural'
            and (population, year) in (
                select (population, smolt_year)
                from steps.smolt_groups
                where series is not null and outranked_by is null
            )
    ),
    found as (
        -- A project from before return rates must still build with its tables of smolts and releases.
        select
            case when is_given and @project_version < 2 then 'warning' else 'error' end as severity,
            population,
            smolt_year as year,
            source_file,
            source_sheet,
            source_row,
            format(
                'the return rate of {} is above 1: {:,.0f} {} adults came of only {:,.0f} smolts. ',
                smolt_year,
                coalesce(adults, known_adults),
                origin,
                smolts
            )
            || 'Check the smolts in {rows} and their unit, and the adults, which `broodyear explain` traces once those rows are left out.'
            as message
        from impossible
        join smolt_rows using (population, origin, smolt_year)
        union all by name
        select
            case when @project_version < 2 then 'warning' else 'error' end as severity,
            broods.population,
            broods.brood_year as year,
            source_file,
            source_sheet,
            source_row,
            format(
                'the brood of {} has {:,.0f} recruits of only {:,.0f} smolts. ',
                broods.brood_year,
                recruits,
                broods.smolts
            )
            || 'Check the smolts in {rows} and their unit.' as message
        from core.life_cycle as broods
        join raw.smolts as given on given.population = broods.population and given.brood_year = broods.brood_year
        where
            recruits > broods.smolts
            and broods.population not in (
                select population
                from impossible
                union
                select population
                from steps.misaged_steelhead
                where origin = 'natural'
            )
        union all by name
        select
            'warning' as severity,
            population,
            brood_year as year,
            'its broods of {years} have more recruits than smolts, so they have no survival at sea. Check the ages of both.'
            as message
        from core.life_cycle
        where
            recruits > smolts
            and population not in (
                select population
                from impossible
                union
                select population
                from raw.smolts
                where brood_year is not null
            )
        union all by name
        select
            'warning' as severity,
            population,
            year,
            'the winters at sea of '
            || origin
            || ' adults of {years} are unknown, so the return rates that need them are too. '
            || case
                when age is null
                then 'Give the adults ages.'
                else
                    'Give their ages as fresh and salt years, such as 1.3, or if all go to sea at one age, give smolt_age in populations.'
            end as message
        from steps.return_classes
        semi join steps.smolt_years using (population, origin)
        where adults > 0 and salt_age is null
        union all by name
        select
            'warning' as severity,
            population,
            'by their ages, many of its adults went to sea at age '
            || smolt_age
            || ', and none of its smolts is of that age. Either smolts are missing, so that return rates are too high, or the ages are counted differently. Check smolt_age and river_winters in populations.'
            as message
        from
            (
                select population, age - salt_age - river_winters as smolt_age, sum(adults::decimal(18, 3)) as adults
                from steps.return_classes
                join steps.river_winters using (population)
                where origin = 'natural' and age + salt_age is not null
                group by population, age - salt_age - river_winters
                qualify
                    sum(adults::decimal(18, 3)) > 0.05 * sum(sum(adults::decimal(18, 3))) over (partition by population)
            ) as shown
        where
            population in (select population from core.smolts group by population having count(age) = count(*))
            and population not in (select population from steps.misaged_steelhead where origin = 'natural')
            and (population, smolt_age)
            not in (select (population, age) from core.smolts where smolts > 0 and age is not null)
        union all by name
        select
            'warning' as severity,
            population,
            'its adults are taken to be listed under '
            || case when run = 'summer' then 'the year after' else 'the year in which' end
            || ' they left the sea, which decides the smolts that they are set against. Say so with river_winters in populations: 1 for summer steelhead that are listed by spawn year, and otherwise 0.'
            as message
        from raw.populations
        where
            species = 'steelhead'
            and river_winters is null
            and population in (select population from core.return_rates where rate is not null)
        union all by name
        select
            'warning' as severity,
            population,
            'an age such as 2.2 is read as a total age of 5, but a steelhead that spawns just after its last winter at sea is then 4. So its recruits are a brood early, and are not set against its smolts. Its return rates are not affected. To mend that, recode each age to one salt year less, as 2.1, take one off each salt_age in fecundities, and give it river_winters of 1 in populations.'
            as message
        from steps.misaged_steelhead
        semi join core.smolts using (population)
        where origin = 'natural'
        union all by name
        select
            'info' as severity,
            population,
            'its hatchery has no return rate, since no year of aged hatchery fish is long enough after its first large release to show every age.'
            as message
        from steps.sea_coverage
        where origin = 'hatchery' and coverage = 0
        union all by name
        select
            'info' as severity,
            population,
            smolt_year as year,
            'the ' || origin || ' return rates of {years} rest in part on the mean ages of other years.' as message
        from core.return_rates
        where rate is not null and has_borrowed_ages
        union all by name
        select
            'warning' as severity,
            population,
            brood_year as year,
            'the year of release of its hatchery broods of {years} is unknown, so they have no return rate. Give year in hatchery_releases.'
            as message
        from steps.hatchery_smolts
        where
            year is null
            and population in (select population from steps.return_cells where origin = 'hatchery' and age is not null)
        union all by name
        select
            'info' as severity,
            population,
            brood_year as year,
            'its hatchery broods of {years} have no year of release, and are taken to have left at the age that scales or smolt_age give.'
            as message
        from steps.hatchery_smolts
        where year is not null and is_year_assumed
        union all by name
        select
            'warning' as severity,
            population,
            year,
            case
                when females is null
                then
                    'its females of {years} are unknown. Give a female_share in fecundities for every age, and ages to the spawners if that goes by age.'
                else
                    'its eggs of {years} are unknown. Give eggs_per_female in fecundities for every age, and ages to the spawners if that goes by age.'
            end as message
        from steps.egg_classes
        where
            (
                females is null
                and population in (
                    select population
                    from raw.fecundities
                    union
                    select population
                    from raw.conservation_limits
                )
            )
            or (
                eggs is null
                and population in (
                    select population
                    from raw.fecundities
                    where eggs_per_female is not null
                    union
                    select population
                    from raw.conservation_limits
                    where females is null
                )
            )
        union all by name
        select
            'info' as severity,
            population,
            year,
            'unspawned_share is not used in {years}, since prespawn_mortality has taken those fish off the spawners.'
            as message
        from steps.egg_classes
        where is_taken_off
        union all by name
        select
            'warning' as severity,
            eggs.population,
            year,
            'its conservation limit of {years} is unknown, for want of a habitat_area.' as message
        from core.eggs as eggs
        semi join
            raw.conservation_limits as limits on limits.population = eggs.population and coalesce(first_year, 0) <= year
        where coalesce(egg_limit, female_limit) is null
    )
select distinct @_finding_columns(), @_finding_place()
from found
