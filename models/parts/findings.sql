model(
    name checks.parts,
    kind full,
    description 'What went wrong, or was assumed, between a part''s counts and its spawners',
    grain(population, year, message)
)
;

with
    parts as (
        select
            counts.*,
            'in part "' || counts.part || '", ' as place,
            expanded.total_spawners,
            filled.year is not null
            or (counts.population, counts.part, counts.year)
            in (select (population, part, year) from core.part_fills where source = 'field_records') as is_filled
        from steps.part_counts as counts
        join
            core.part_expansions as expanded
            on expanded.population = counts.population
            and expanded.part = counts.part
            and expanded.year = counts.year
        left join
            core.gap_fills as filled
            on filled.population = counts.population
            and filled.part = counts.part
            and filled.year = counts.year
        anti join steps.lines as line on line.population = counts.population and line.empty_line = counts.year % 2
    ),
    found as (
        select
            'warning' as severity,
            population,
            year,
            place || 'the net count of {years} is negative, so spawners are unknown.' as message
        from parts
        where fish < 0
        union all
        select
            'warning',
            population,
            year,
            place || case
                when coalesce(marked, unmarked, fish_filled) is null
                then 'nothing was counted'
                else 'not everything was counted'
            end
            || ' in {years}, so field records give no spawners then.'
        from parts
        where
            coalesce(method, 'dam_count') = 'dam_count'
            and fish is null
            and not is_guesswork
            and not is_filled
            and (population, part, year)
            not in (select (population, part, year) from steps.ledger where status = 'not_surveyed')
        union all
        select
            'warning',
            population,
            year,
            place
            || 'most fish of {years} are of unknown origin, and are split as the few of known origin are. Give marked_fraction if that is wrong.'
        from parts
        where marked_fraction is null and coalesce(marked, 0) + coalesce(unmarked, 0) between 1 and fish / 2
        union all
        select
            'warning',
            population,
            null,
            place
            || 'redds give no spawners without fish_per_redd. Give it in expansion_factors, or the species in populations.'
        from parts
        where redds is not null and fish_per_redd is null
        union all
        select
            'warning',
            population,
            year,
            place || 'the live counts of {years} give no spawners without stream_life. Give it in expansion_factors.'
        from parts
        where unit = 'fish_days' and stream_life is null
        union all
        select
            'warning',
            population,
            year,
            place
            || 'every live fish is taken to be seen in {years}, so spawners may be low. Give observer_efficiency in expansion_factors.'
        from parts
        where
            fish_days is not null
            and stream_life is not null
            and observer_efficiency is null
            and (population, year)
            not in (select (population, year) from steps.absences where term = 'observer_efficiency')
        union all
        select
            'warning',
            population,
            year,
            place
            || 'spawners of {years} come from '
            || method
            || ', and reaches that have only another kind of survey add nothing. If those are other water, give them a part of their own in population_parts.'
        from parts
        where reaches_passed_over > 0
        union all
        select
            'info',
            population,
            year,
            place || 'its surveys change in kind, and spawners of {years} come from ' || method || '.'
        from parts
        where method is not null
        qualify count(distinct method) over (partition by population, part) > 1
        union all
        select
            'warning',
            population,
            null,
            'its '
            || factor
            || ' in expansion_factors is not used: it applies to '
            || kind
            || ', and no part that it is given for has them.'
        from
            (
                select
                    population,
                    unnest(
                        ['fallback', 'habitat_share', 'prespawn_mortality', 'stream_life', 'observer_efficiency']
                    ) as factor,
                    unnest([fallback, habitat_share, prespawn_mortality, stream_life, observer_efficiency]) as value,
                    case
                        when unit = 'fish_days' then 'live counts' when is_before_losses then 'dam counts'
                    end as own_kind,
                    unit
                from parts
            ),
            (
                select
                    case
                        when factor in ('stream_life', 'observer_efficiency') then 'live counts' else 'dam counts'
                    end as kind
            )
        where value > 0
        group by population, factor, kind
        having
            count(*) filter (
                where own_kind = kind or (unit = 'carcasses' and factor in ('habitat_share', 'prespawn_mortality'))
            )
            = 0
        union all
        select
            'info',
            population,
            year,
            place
            || 'the default of '
            || case
                when redds is null
                then fish_per_peak_count || ' fish per live fish'
                else fish_per_redd || ' fish per redd'
            end
            || ' is used in {years}.'
        from parts
        where is_default_factor and total_spawners is not null
        union all
        select
            'warning',
            population,
            year,
            place || 'a reach lacks length_km in {years}, so the count can''t be expanded to habitat_km.'
        from parts
        where
            habitat_km is not null
            and unit not in ('fish', 'carcasses')
            and reaches_surveyed is not null
            and length_km is null
        union all
        select
            'warning',
            population,
            year,
            place || 'the length surveyed in {years} is above habitat_km, which lowers the count. Check both.'
        from parts
        where length_km > habitat_km * 1.001
        union all
        select
            'warning', population, null, 'it has expansion_factors, but no dam counts or surveys for them to apply to.'
        from raw.expansion_factors
        where female_fraction is null and population not in (select population from parts)
    )
select distinct @_finding_columns()
from found
