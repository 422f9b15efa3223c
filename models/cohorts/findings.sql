model(
    name checks.cohorts,
    kind full,
    description 'Tagged broods that give no rates, or doubtful ones',
    grain(population, year, message)
)
;

with
    cohorts as (select *, 'the stock "' || stock || '"' as place from core.cohorts),
    found as (
        select
            case when status = 'at_sea' then 'info' else 'warning' end as severity,
            null::text as population,
            brood_year as year,
            place
            || ' gives no rates for '
            || case
                when bool_or(status = 'measured') over (partition by stock, brood_year)
                then 'the first ages of '
                else ''
            end
            || 'the broods of {years}: '
            || case
                status
                when 'at_sea'
                then 'some of their fish are still at sea.'
                when 'no_tags'
                then 'they have no tags.'
                else 'some of their fish are unknown.'
            end as message
        from cohorts
        qualify status <> 'measured'
        union all
        select
            'warning',
            null,
            brood_year,
            place
            || ' has rates of exactly 0 or 1 at age '
            || age
            || ' in the broods of {years}, as few tags give. A population can replace them, with rate_fills.'
        from cohorts
        where ocean_rate in (0, 1) or terminal_rate = 1 or maturation_rate = 0
        union all
        select
            'warning',
            null,
            brood_year,
            place
            || ' has tags for the broods of {years}, which are not used, since indicator_cohorts gives those broods.'
        from cohorts
        semi join core.tag_returns using (stock, brood_year)
        semi join raw.indicator_cohorts using (stock, brood_year)
        union all
        select
            'info',
            null,
            given.brood_year,
            'the stock "'
            || given.stock
            || '" has very few fish at age '
            || given.age
            || ', in the broods of {years}. They count with the nearest age.'
        from steps.cohort_fish as given
        anti join cohorts using (stock, brood_year, age)
    )
select distinct @_finding_columns()
from found
