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
        select population, 'hatchery', year, sources, false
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
        -- A project from before return rates must still build with its table of smolts.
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
            'warning' as severity,
            population,
            year,
            'the winters at sea of its '
            || origin
            || ' adults of {years} are unknown, so they are in no return rate. Give their ages as fresh and salt years, such as 1.3, or if all go to sea at one age, give smolt_age in populations.'
            as message
        from steps.return_cells as cells
        semi join steps.smolt_years using (population, origin)
        where
            adults > 0
            and not exists (
                select 1
                from core.sea_ages as sea
                where
                    sea.population = cells.population
                    and sea.origin = cells.origin
                    and sea.year = cells.year
                    and sea.age is not distinct from cells.age
            )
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
