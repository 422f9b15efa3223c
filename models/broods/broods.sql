model(
    name steps.broods,
    kind full,
    description 'Each brood''s recruits: its ages added up over their return years, or else a brood table''s',
    grain(population, as_of, brood_year)
)
;

with
    wholes as (
        -- Dividing by these sums, which are 1 but for rounding, makes a complete brood's coverage exactly 1.
        select
            population, as_of, @_sum_by(mean_share, age) as whole, @_sum_by(escapement_share, age) as whole_escapement
        from steps.age_shares
        group by population, as_of
    ),
    reconstructed as (
        select
            population,
            as_of,
            year - age as brood_year,
            @_sum_by(run_size, age) as known_returns,
            @_sum_by(escapement, age) as escaped,
            @_sum_by(catch + fished_run - mature_run, age)
            / nullif(@_sum_by(fished_run + 0 * catch, age), 0) as exploitation_rate,
            @_sum_by(case when catch + run_size is null then 0 else mean_share end, age)
            / nullif(whole, 0) as caught_share,
            @_sum_by(case when run_size is null then 0 else mean_share end, age) / nullif(whole, 0) as share,
            @_sum_by(case when run_size is null or harvest_method = 'brood_table' then 0 else mean_share end, age)
            / nullif(whole, 0) as independent_share,
            @_sum_by(case when escapement is null then 0 else escapement_share end, age)
            / nullif(whole_escapement, 0) as escaped_share
        from
            (
                select
                    * replace (
                        recruits as run_size,
                        escapement * recruit_share as escapement,
                        catch * recruit_share as catch,
                        mature_run * recruit_share as mature_run
                    ),
                    -- The catch is that of the return year's own run, whichever year's predation the recruits take.
                    run_size * recruit_share as fished_run
                from steps.age_runs
                where origin = 'natural'
            ) as recruited
        join steps.age_shares using (population, as_of, age)
        join wholes using (population, as_of)
        group by population, as_of, brood_year, whole, whole_escapement
    ),
    chosen as (
        -- A brood table wins, but for a brood that it leaves unusable and that the other data complete.
        select
            *,
            coverage >= @min_brood_coverage::double - 1e-12
            or (
                coverage is not null and coalesce(independent_share, 0) < @min_brood_coverage::double - 1e-12
            ) as is_tabled
        from reconstructed
        full join steps.tabled_broods using (population, as_of, brood_year)
    )
select
    population::text as population,  -- Name of the population
    as_of::int as as_of,  -- Last year whose data are used: a hindcast's origin, or for today's rows a year later than any
    brood_year::int as brood_year,  -- Year in which the parents spawned
    case when is_tabled then recruits else known_returns / nullif(share, 0) end::double as recruits,  -- Adult offspring before harvest and predation: known returns over coverage
    case when is_tabled then coverage else share end::double as coverage,  -- Share of the mean run's ages whose return years have a known run
    case when is_tabled then method else 'reconstruction' end::text as method,  -- reconstruction, or a brood table's given_ages or given_total
    (escaped / nullif(escaped_share, 0))::double as recruits_to_escapement,  -- Adult offspring that reached escapement: known ones over escapement_coverage
    coalesce(escaped_share, 0)::double as escapement_coverage,  -- Share of the mean escapement's ages whose return years have a known escapement
    case when caught_share >= @min_brood_coverage::double - 1e-12 then exploitation_rate end::double
    as exploitation_rate  -- Share of the recruits that fisheries killed, in adult equivalents
from chosen
