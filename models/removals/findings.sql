model(
    name checks.removals,
    kind full,
    description 'Removals that are given twice, that are unknown, or whose place or origin was assumed',
    grain(population, year, message)
)
;

with
    used as (select * from steps.removals where outranked_by is null),
    outranked as (
        select
            own.population,
            own.year,
            own.home,
            own.outranked_by,
            own.origin,
            own.disposition,
            sum(own.fish order by own.fish) as fish
        from steps.removals as own
        where outranked_by is not null and is_in_count
        group by own.population, own.year, own.home, own.outranked_by, own.origin, own.disposition
    ),
    differing as (
        select own.population, own.year, own.home, own.outranked_by
        from outranked as own
        join
            used
            on used.population = own.population
            and used.year = own.year
            and used.home = own.outranked_by
            and is_in_count
            and (used.disposition = 'broodstock') = (own.disposition = 'broodstock')
            and (used.origin = own.origin or 'unknown' in (used.origin, own.origin))
        group by own.population, own.year, own.home, own.outranked_by, own.origin, own.disposition, own.fish
        having abs(sum(used.fish) - own.fish) > 0.5
    ),
    negative as (
        select
            population,
            part,
            year,
            bool_or(home in ('spawner_estimates', 'broodstock')) as is_place_assumed,
            string_agg(distinct home, ' or ' order by home) as homes
        from used
        semi join
            (select * from steps.part_fish where is_negative and present >= 0) as short using (population, part, year)
        group by population, part, year
    ),
    hatchery_fed as (select distinct population from steps.escapements where origin = 'hatchery'),
    unmarked as (
        select population, year, min(unmarked_natural_share) as natural_share
        from steps.part_fish
        group by population, year
    ),
    jacks as (
        select used.*
        from used
        join steps.year_limits as limits using (population, year)
        where life_stage = 'jack' and fish > 0 and @_is_removal_in_run(limits)
    ),
    found as (
        select
            'error' as severity,
            population,
            year,
            'outplants of no origin go to another population or part in {years}, where they would take the origin of its fish. Give their origin in removals.'
            as message
        from used
        where
            disposition = 'outplant'
            and origin = 'unknown'
            and fish > 0
            and (other_population <> population or other_part <> coalesce(part, given_part))
            and (
                population in (select population from hatchery_fed)
                or other_population in (select population from hatchery_fed)
            )
        union all
        select
            'warning',
            used.population,
            used.year,
            'its unmarked outplants of {years} arrive in "'
            || other_population
            || '" with that population''s unmarked_hatchery_fraction, and not their own. Check both populations'' spawners.'
        from used
        left join unmarked as here on here.population = used.population and here.year = used.year
        left join unmarked as there on there.population = other_population and there.year = used.year
        where
            origin = 'natural'
            and fish > 0
            and other_population is not null
            and coalesce(here.natural_share, 1) <> coalesce(there.natural_share, 1)
        union all
        select
            'warning',
            population,
            year,
            'outplants that arrived in {years} meet its prespawn_mortality and its rates above the count, and their deaths are taken from its own fish. So its run is too low if they are natural, and its hatchery run is off if they are not.'
        from used
        join steps.part_fish using (population, part, year)
        where is_arrival and other_population <> population and fish < 0 and (prespawn_deaths > 0 or survival_above < 1)
        union all
        select
            'warning',
            population,
            year,
            'its catches of no origin in {years} come off parts whose origins differ, and every age and fishery is split by their mean. Give their origin in catches.'
        from used
        join steps.part_fish using (population, part, year)
        where home = 'catches' and origin = 'unknown' and fish > 0 and is_in_count
        group by population, year
        having max(natural_share_left) - min(natural_share_left) > 1e-6
        union all
        select
            'warning',
            population,
            year,
            'the fish killed above the count in {years} have no age, and take the ages of its spawners and removals together, though removals never met that fishery. Give it as a catch by age.'
        from used
        semi join
            (
                select population, year
                from steps.catches_above
                where deaths > 0
                union
                select population, year
                from steps.population_catches
                where is_above and age is null and deaths > 0
            ) as ageless using (population, year)
        where home <> 'catches' and age is not null and fish > 0 and is_in_count
        union all
        select
            'warning',
            population,
            year,
            'the jacks in its removals of {years} come off a count that lists no jacks. If that count is of adults, set youngest_age in populations. If it has jacks in it, set youngest_age to their age.'
        from jacks
        where
            part is not null
            and population not in (
                select population
                from steps.parts
                where life_stage = 'jack'
                union
                select population
                from raw.populations
                where youngest_age is not null
            )
        union all
        select
            'warning',
            population,
            year,
            'the jacks in its removals of {years} have no age, and so take the ages of the fish that spawned. Give their age in removals.'
        from jacks
        where
            age is null
            and (population, year) in (
                select (population, year)
                from steps.measured_ages
                where method in ('spawners', 'field_records')
                except
                select (population, year)
                from steps.samples
                where sampled_at = 'trap'
            )
        union all
        select
            case when is_place_assumed then 'warning' else 'error' end as severity,
            population,
            year,
            'in part "'
            || part
            || '", more fish are removed than were counted in {years}. Correct '
            || homes
            || ' or, if they were taken before the count, list them in removals with place = below.' as message
        from negative
        union all
        select
            case when home in ('removals', 'catches') then 'error' else 'warning' end,
            population,
            year,
            'several of its parts are counted in {years}, so the fish that '
            || home
            || ' gives come off no count. Name their part'
            || case
                when home = 'catches' then ' in fisheries.' when is_arrival then ' in to_part.' else ' in removals.'
            end
        from used
        where lacks_part and fish <> 0 and other_population is distinct from population
        union all
        select
            'warning',
            population,
            year,
            'the broodstock that '
            || home
            || ' gives for {years} are taken off the count of part "'
            || part
            || '". To confirm this, or to say that they were taken before the count, list them in removals.'
        from used
        where
            home in ('spawner_estimates', 'broodstock')
            and part is not null
            and fish > 0
            and (population, year) in (select (population, year) from core.spawners where method = 'field_records')
        union all
        select
            'warning',
            population,
            year,
            home
            || ' and '
            || outranked_by
            || ' give different numbers of fish removed in {years}. Those of '
            || outranked_by
            || ' are used. Correct one, or leave it out.'
        from differing
        union all
        select
            'warning',
            population,
            year,
            'a count in removals is blank in {years}, so the fish of that origin are unknown. Write 0 if none were taken.'
        from used
        where home = 'removals' and fish is null
        union all
        select
            'warning',
            population,
            year,
            'fish of no origin in its removals of {years} are split as the fish that were left are. A rack seldom takes both origins alike: give their origin.'
        from used
        where
            home = 'removals'
            and origin = 'unknown'
            and fish > 0
            and population in (select population from steps.escapements where origin = 'hatchery')
        union all
        select
            'warning',
            population,
            year,
            'the natural fish among the removals of expansion_factors in {years} do not count as recruits. To count them, list them in the table removals.'
        from steps.escapements
        where origin = 'natural' and unspecified > 0
        union all
        select
            'warning',
            population,
            year,
            'its '
            || replace(disposition, 'unspecified', 'removals')
            || ' in expansion_factors is not used for the spawners of {years}: it applies to dam counts, and no part that it is given for has them.'
        from used
        where disposition in ('unspecified', 'harvest_above') and part is null and not lacks_part and fish > 0
        union all
        select
            'warning',
            population,
            year,
            'outplants of {years} go to "'
            || other_population
            || '", which is no population here, so they spawn in none. Check the name.'
        from used
        where not is_arrival and other_population not in (select population from core.populations) and fish > 0
        union all
        select
            'info',
            population,
            year,
            'outplants of {years} that name no other population are among its own spawners. to_population in removals changes that.'
        from used
        where is_arrival and other_population = population and fish <> 0
        union all
        select
            'warning',
            population,
            year,
            'more '
            || origin
            || ' outplants arrived in {years} than it had spawners, so none are taken to be its own. Check both.'
        from steps.escapements
        where has_too_many_arrivals
    )
select distinct @_finding_columns()
from found
