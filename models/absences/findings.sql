model(name checks.absences, kind full, description 'Terms that a year lacks', grain(population, year, message))
;

with
    found as (
        select
            case when kind <> 'count' then population end as population,
            year,
            case
                when meaning = 'stated_zero' or starts_with(scope, 'for hatchery fish') then 'info' else 'warning'
            end as severity,
            case
                kind
                when 'count'
                then scope || ' ' || term || ' have no row for {years}, and count as 0.'
                when 'reach'
                then scope || ' ' || term || ' has no count in {years}, as it has in other years, and adds nothing.'
                when 'part'
                then term || ' was not surveyed in {years}, and adds nothing.'
                when 'factor'
                then scope || ' ' || term || ' is not given for {years}, as it is for other years, and is not applied.'
                when 'removal'
                then
                    'nothing is given of its ' || term || ' in {years}, as it is in other years, so that is taken as 0.'
                else
                    case when starts_with(scope, 'for hatchery fish') then 'for hatchery fish, ' else '' end
                    || 'fewer fisheries are listed in {years} than in other years. '
                    || term
                    || ' counts as 0: add its rows.'
            end || case
                when meaning = 'stated_zero' or kind = 'fishery'
                then ''
                when kind = 'count'
                then ' Add one: 0 if there were none, or a blank if they were not counted.'
                when kind = 'reach'
                then
                    ' Spawners may be low. Give length_km and habitat_km to allow for that, or rows of 0, or set fill_missing_parts or sum_surveyed_parts.'
                when kind = 'factor'
                then ' Add it, or a row with a blank year.'
                else ' Add its rows: 0 if there were none.'
            end as message
        from steps.absences
        where kind <> 'blank'
    )
select distinct @_finding_columns()
from found
