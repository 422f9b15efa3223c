model(
    name core.hindcast_recruits,
    kind full,
    description 'The brood table as it would have been at each hindcast origin, from no later data. Empty without hindcasts',
    grain(population, origin_year, brood_year)
)
;

select
    runs.population::text as population,  -- Name of the population
    runs.as_of::int as origin_year,  -- Last year whose data are used
    runs.year::int as brood_year,  -- Year in which the parents spawned
    natural_spawners::double as natural_spawners,  -- Natural-origin spawners of the brood year
    hatchery_spawners::double as hatchery_spawners,  -- Hatchery-origin spawners of the brood year
    recruits::double as recruits,  -- Adult offspring before harvest and predation: known returns over coverage
    coalesce(coverage, 0)::double as coverage,  -- Share of the mean age composition whose return years had a known run
    coalesce(hatchery_spawners is not null and coverage >= @min_brood_coverage::double - 1e-12, false)::boolean
    as is_usable,  -- Whether spawners were known and coverage at least min_brood_coverage
    harvest_rate::double as harvest_rate,  -- Harvest rate in the brood year, as known at the origin
    predation_rate::double as predation_rate  -- Predation rate in the brood year, as known at the origin
from steps.year_runs as runs
join core.spawners as spawners on spawners.population = runs.population and spawners.year = runs.year
left join
    steps.broods as broods
    on broods.population = runs.population
    and broods.as_of = runs.as_of
    and broods.brood_year = runs.year
where runs.as_of < @_today() and runs.escapement is not null
order by population, origin_year, brood_year
