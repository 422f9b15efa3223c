model(
    name core.recruits,
    kind full,
    description 'The brood table: spawners and their recruits, for each brood from a population''s first survey to its last. Use it for fitting. For recruits at each age, use core.brood_table',
    grain(population, brood_year),
    audits(unique_combination_of_columns(columns := (population, brood_year)), recruits_are_returns_over_coverage)
)
;

with
    listed as (
        select population, year
        from core.spawners
        union all
        -- A run table reaches back to broods from before its first survey.
        select population, brood_year
        from steps.given_broods
        where is_listed or population not in (select population from core.spawners)
    ),
    years as (
        select population, unnest(generate_series(min(year), max(year))) as brood_year from listed group by population
    ),
    errors as (
        select
            population,
            brood_year,
            nullif(sqrt(sum(standard_error * standard_error order by source)), 0) as standard_error,
            string_agg(case when known.standard_error is not null then source end, ', ' order by source) as counted,
            string_agg(case when known.standard_error is null then source end, ', ' order by source) as unknown
        from core.recruit_errors as known
        group by population, brood_year
    ),
    judged as (
        select
            years.*,
            broods.* exclude (population, brood_year),
            natural_spawners,
            hatchery_spawners,
            natural_spawners + hatchery_spawners is not null as has_parents,
            @min_brood_coverage::double - 1e-12 as enough
        from years
        left join
            steps.broods as broods
            on broods.population = years.population
            and broods.brood_year = years.brood_year
            and as_of = @_today()
        left join
            core.spawners as spawners on spawners.population = years.population and spawners.year = years.brood_year
    )
select
    population::text as population,  -- Name of the population
    brood_year::int as brood_year,  -- Year in which the parents spawned
    natural_spawners::double as natural_spawners,  -- Natural-origin spawners of the brood year
    hatchery_spawners::double as hatchery_spawners,  -- Hatchery-origin spawners of the brood year
    recruits::double as recruits,  -- Adult offspring before harvest and predation, in adult equivalents: known returns over coverage
    recruits_to_escapement::double as recruits_to_escapement,  -- Adult offspring that reached escapement: known ones over escapement_coverage
    coalesce(coverage, 0)::double as coverage,  -- Share of the mean age composition whose return years have a known run
    (has_parents and coalesce(coverage, 0) >= enough)::boolean as is_usable,  -- Whether spawners are known and coverage is at least min_brood_coverage
    coalesce(escapement_coverage, 0)::double as escapement_coverage,  -- Share of the mean age composition whose return years have a known escapement
    (has_parents and coalesce(escapement_coverage, 0) >= enough)::boolean as is_usable_to_escapement,  -- The same test as is_usable, on escapement_coverage
    coalesce(method, 'reconstruction')::text as method,  -- Where recruits came from: reconstruction, or a brood table's given_ages or given_total
    exploitation_rate::double as exploitation_rate,  -- Share of the recruits that fisheries killed, in adult equivalents; NULL until enough of the brood is known
    standard_error::double as standard_error,  -- Standard error of recruits, from the errors that are counted; NULL if none is known
    case when standard_error is not null then counted end::text as errors_counted,  -- The sources in core.recruit_errors whose errors are in it
    unknown::text as errors_unknown  -- Those that bear on the brood too, but whose errors are unknown
from judged
left join errors using (population, brood_year)
order by population, brood_year
