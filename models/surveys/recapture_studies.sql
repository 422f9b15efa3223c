model(
    name steps.recapture_studies,
    kind full,
    description 'Chapman''s estimate from each mark-recapture study of adults or of smolts, and two tests of whether its strata may be pooled',
    grain(records, population, year, reach)
)
;

with
    strata as (
        select
            'mark_recapture' as records, population, year, reach, stratum, marked, examined, recaptured, marks_recovered
        from raw.mark_recapture
        union all
        select 'smolt_recaptures', population, year, site, stratum, marked, examined, recaptured, null
        from raw.smolt_recaptures
    ),
    studies as (
        select
            records,
            population,
            year,
            reach,
            sum(marked order by stratum) as m,
            sum(examined order by stratum) as c,
            sum(recaptured order by stratum) as r,
            case
                when
                    count(marks_recovered) = 0
                    and count(*) > 1
                    and bool_and(coalesce(marked + examined + recaptured, -1) >= 0 and recaptured > 0)
                then sum((marked + 1) * (examined + 1) / (recaptured + 1) - 1 order by stratum)
            end as stratified,
            list({'trials':marked, 'hits':coalesce(marks_recovered, recaptured)} order by stratum) filter (
                where marked > 0
            ) as releases,
            list({'trials':examined, 'hits':recaptured} order by stratum) filter (where examined > 0) as recoveries
        from strata
        group by records, population, year, reach
    ),
    tests as (
        select
            *,
            unnest(['mixing', 'proportions']) as test,
            unnest([releases, recoveries]) as cells,
            unnest([r / nullif(m, 0), r / nullif(c, 0)]) as rate
        from studies
    ),
    scored as (
        select
            *,
            list_sum(
                list_transform(cells, s -> pow(s.hits - s.trials * rate, 2) / nullif(s.trials * rate * (1 - rate), 0))
            ) as chi_square,
            @_chi_square_tail(chi_square, length(cells) - 1) as p
        from tests
    ),
    tested as (
        select
            records,
            population,
            year,
            reach,
            m,
            c,
            r,
            stratified,
            max(p) filter (where test = 'mixing') as mixing,
            max(p) filter (where test = 'proportions') as proportions
        from scored
        group by records, population, year, reach, m, c, r, stratified
    ),
    estimated as (
        select
            *,
            m as marked,
            c as examined,
            r as recaptured,
            @_worked(fish, case when recaptured > 0 then (marked + 1) * (examined + 1) / (recaptured + 1) - 1 end)
        from tested
    )
select
    records::text as records,  -- The input table: mark_recapture or smolt_recaptures
    population::text as population,  -- Name of the population
    year::int as year,  -- Year of return, or of outmigration
    reach::text as reach,  -- Reach that the study covers, or its pair of traps
    m::double as marked,  -- Fish marked, M
    c::double as examined,  -- Fish examined for marks, C
    r::double as recaptured,  -- Those of them that had one, R
    fish::double as fish,  -- (M + 1)(C + 1) / (R + 1) − 1; NULL with no recapture
    case when r > 0 then sqrt((m + 1) * (c + 1) * (m - r) * (c - r) / ((r + 1) * (r + 1) * (r + 2))) end::double
    as standard_error,  -- Standard error of fish
    mixing::double as mixing_p_value,  -- Of the test that marks from every stratum are equally likely to be recovered
    proportions::double as proportions_p_value,  -- Of the test that the marked share is the same in every stratum of recovery
    (greatest(mixing, proportions) >= 0.05)::boolean as is_poolable,  -- Whether either test passes at 0.05, which is enough for pooling; NULL with one stratum
    stratified::double as stratified_fish,  -- The sum of the strata's own estimates, which is right if no fish moves between them
    fish_formula::text as formula  -- The arithmetic of fish, as explain reads it
from estimated
