model(
    name core.mark_recapture,
    kind full,
    description 'Chapman''s estimate from each mark-recapture study, with its strata pooled, and two tests of whether they may be',
    grain(population, year, reach)
)
;

with
    studies as (
        select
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
        from raw.mark_recapture
        group by population, year, reach
    ),
    tests as (
        select
            *,
            unnest(['mixing', 'proportions']) as test,
            unnest([releases, recoveries]) as strata,
            unnest([r / nullif(m, 0), r / nullif(c, 0)]) as rate
        from studies
    ),
    scored as (
        -- Pearson's chi-square, halved, and its upper tail by the series for the incomplete gamma function.
        select
            *,
            list_sum(
                list_transform(strata, s -> pow(s.hits - s.trials * rate, 2) / nullif(s.trials * rate * (1 - rate), 0))
            )
            / 2 as x,
            (length(strata) - 1) / 2 as a,
            case
                when a = 0
                then null
                when x < 1e-12
                then 1
                when x > 300
                then 0
                when x > 0
                then
                    greatest(
                        1 - list_sum(list_transform(range(600), n -> exp((a + n) * ln(x) - x - lgamma(a + n + 1)))), 0
                    )
            end as p
        from tests
    ),
    tested as (
        select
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
        group by population, year, reach, m, c, r, stratified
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
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    reach::text as reach,  -- Reach that the study covers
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
order by population, year, reach
