model(name checks.errors, kind full, description 'Which errors of recruits are known', grain(population, year, message))
;

with
    found as (
        select
            'info' as severity,
            null as population,
            null as year,
            'no errors are stated, so recruits have no standard errors. To get them, give standard_error or sample_size beside your estimates, or a cv in default_errors.'
            as message
        where not exists (select 1 from core.recruit_errors) and exists (select 1 from steps.return_errors)
        union all
        select
            'info',
            population,
            brood_year,
            'the standard errors of the broods of {years} leave out that of '
            || replace(source, '_', ' ')
            || ', which is unknown.'
        from core.recruit_errors
        where standard_error is null
    )
select distinct @_finding_columns()
from found
