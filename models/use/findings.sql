model(name checks.use, kind full, description 'Rows that are not used', grain(population, year, message))
;

with
    found as (
        select
            'info' as severity,
            null as population,
            null as year,
            source_file,
            source_sheet,
            source_row,
            case
                when outranked_by is null
                then
                    'these rows of '
                    || records
                    || ' change no result: {rows}. They may be of a year that is still running, of a year or age that is in no run, of a visit below the peak, or of fish put back where they were taken.'
                else
                    'for the '
                    || quantity
                    || ' that these rows of '
                    || records
                    || ' give, the source '
                    || outranked_by
                    || ' is used instead: {rows}.'
            end as message
        from steps.unused_rows
    )
select distinct @_finding_columns(), @_finding_place()
from found
