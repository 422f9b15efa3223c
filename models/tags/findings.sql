model(
    name checks.tags,
    kind full,
    description 'Recoveries that can''t be expanded, or that count for less than they should',
    grain(population, year, message)
)
;

with
    found as (
        select
            'warning' as severity,
            null::text as population,
            year,
            'recoveries of the stock "'
            || stock
            || '" in "'
            || fishery
            || '" can''t be expanded in {years}, so those ages of their broods are unknown. Give estimated_number, or sampled_catch and examined, and their release''s cwt_1st_mark_count.'
            as message
        from core.tag_returns
        where fish is null
        union all
        select
            'warning',
            null,
            null,
            'tags give the landed catch alone, so deaths and harvest rates are low. Give each fishery''s incidental_rate in tag_fisheries: 0 if it has none.'
        from steps.tag_fisheries
        where stage in ('ocean', 'terminal') and incidental_rate is null
        union all
        select
            'info',
            null,
            null,
            'tag fishery '
            || code
            || ' is read as "'
            || fishery
            || '", at the stage '
            || stage
            || '. tag_fisheries changes that.'
        from steps.tag_fisheries
        union all
        select 'info', null, run_year, 'recoveries without a tag code in {years} count for nothing.'
        from raw.tag_recoveries
        where tag_code is null
        union all
        select
            'info',
            null,
            year,
            'tags from the spawning grounds of {years} name no population, so they give no hatchery share.'
        from core.tag_returns
        where stage = 'spawning' and population is null
    )
select distinct @_finding_columns()
from found
