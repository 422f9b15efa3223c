model(
    name checks.surveys,
    kind full,
    description 'What is doubtful in redd surveys and live counts, and what any field method warns of',
    grain(population, year, message)
)
;

with
    curves as (
        select
            areas.*,
            coalesce('in reach ' || areas.reach || ', ', '') as place,
            first_visit.* exclude (population, year, reach)
        from core.fish_days as areas
        join
            (
                select distinct
                    on (population, year, reach) population, year, reach, source_file, source_sheet, source_row
                from steps.live_visits
                order by population, year, reach, date
            ) as first_visit
            on first_visit.population = areas.population
            and first_visit.year = areas.year
            and first_visit.reach is not distinct from areas.reach
        anti join
            raw.fish_days as given
            on given.population = areas.population
            and given.year = areas.year
            and given.reach is not distinct from areas.reach
            and given.fish_days is not null
    ),
    located as (
        select
            population,
            year,
            source_file,
            source_sheet,
            source_row,
            population
            || ': '
            || place
            || case
                when longest_gap > 90
                then
                    'the live counts of {years} have fish on visits '
                    || longest_gap
                    || ' days apart, so they are not one run, and give no estimate. If a run spans New Year, give it a row in seasons.'
                when fish_days is null
                then
                    'the curve through the live counts of {years} has no peak, so it gives no estimate. It needs three counts above zero, that rise and fall: add a 0 before and after the run, or set live_count_method = "trapezoid".'
                when surveyed_share < 2 / 3
                then
                    round(100 * (1 - surveyed_share))::int
                    || '% of the curve through the live counts of {years} lies outside the surveys, so the estimate may be far off. Add a 0 on a day when the run had not begun or was over, or set live_count_method = "trapezoid".'
                when method = 'trapezoid' and visits < 3 and peak_count > 0
                then
                    'the live counts of {years} have under three visits, too few for the area under a curve, so spawners may be low. Add the other visits, or give them as live_fish in redd_surveys.'
                when method = 'trapezoid' and greatest(first_count, last_count) > 0.5 * peak_count
                then
                    'the live counts of {years} start or end at over half of their peak, so part of the run was missed, and spawners may be low. Add a 0 on a day when the run had not begun or was over.'
                when longest_gap > 30
                then
                    'the live counts of {years} have a gap of '
                    || longest_gap
                    || ' days within the run, so the estimate is rough. Check the dates.'
            end as message
        from curves
    ),
    doubts as (
        select
            'warning' as severity,
            population,
            year,
            'rows without a redd_id in {years} count as visits that found no redd. Give each redd an id.' as message
        from steps.reach_counts
        where has_unnamed
        union all
        select 'warning', population, year, coalesce('in reach ' || reach || ', ', '') || warning
        from steps.reach_estimates
        where warning is not null
        union all
        select
            'info',
            population,
            year,
            'reaches have several counts of redds in {years}, which were read as '
            || @redd_counts
            || '. The setting redd_counts changes that.'
        from steps.reach_counts
        where counting_visits > 1
        union all
        select
            'warning',
            population,
            year,
            coalesce('in reach ' || reach || ', ', '')
            || 'a visit of {years} has no count of redds or fish and adds nothing, so spawners may be low. Write 0 if none were found.'
        from steps.reach_counts as counts
        anti join
            core.part_fills as filled
            on filled.population = counts.population
            and filled.year = counts.year
            and filled.reach = counts.reach
        where
            blank_visits > 0
            and (population, year) in (select (population, year) from steps.reach_estimates where amount is not null)
    ),
    found as (
        select *
        from doubts
        union all by name
        select
            'warning' as severity,
            population,
            year,
            'a study of {years} that names no reach is added to one that does. If it is of the whole river, leave the other out. If not, name its reach.'
            as message
        from steps.part_reaches
        where is_used and unit in ('fish', 'carcasses')
        group by population, year
        having count(reach) between 1 and count(*) - 1
        union all by name
        select 'warning' as severity, *
        from located
        where message is not null
        union all by name
        select
            'info' as severity,
            population,
            year,
            coalesce('in reach ' || reach || ', ', '')
            || 'live counts are blank on some visits of {years}, so the area is drawn through the others.' as message
        from (@_with_years(live_counts)) as visits
        where count is null
    )
select distinct @_finding_columns(), @_finding_place()
from found
