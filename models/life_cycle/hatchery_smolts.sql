model(
    name steps.hatchery_smolts,
    kind full,
    description 'The smolts of hatchery_releases, by brood and by the year in which they went to sea',
    grain(population, brood_year, year)
)
;

with
    scales as (
        select
            counts.population, min(age - salt_age - river_winters - (misaged.population is not null)::int) as smolt_age
        from steps.age_class_counts as counts
        join steps.river_winters using (population)
        left join steps.misaged_steelhead as misaged using (population, origin)
        where counts.origin = 'hatchery'
        group by counts.population
        having count(distinct age - salt_age) = 1
    ),
    dated as (
        select
            releases.* replace (coalesce(year, brood_year + coalesce(scales.smolt_age, known.smolt_age)) as year),
            year is null as is_year_assumed
        from raw.hatchery_releases as releases
        left join scales using (population)
        join steps.river_winters as known using (population)
        where released > 0
    )
select
    population::text as population,  -- Name of the population
    brood_year::int as brood_year,  -- Year in which their parents were spawned
    year::int as year,  -- Year of release; NULL if unknown
    (@_known_sum(released))::double as smolts,  -- Smolts released
    bool_or(is_year_assumed)::boolean as is_year_assumed,  -- Whether the year is by the hatchery fish's scales or by smolt_age
    (@_all_sources(@_cite(hatchery_releases)))::text as sources  -- The rows that it came from
from dated
group by population, brood_year, year
