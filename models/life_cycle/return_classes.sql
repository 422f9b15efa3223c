model(
    name steps.return_classes,
    kind full,
    description 'Each return year''s first-time fish by total age and winters at sea, with the samples that split them',
    grain(population, origin, year, age, salt_age)
)
;

select
    returns.population::text as population,  -- Name of the population
    returns.origin::text as origin,  -- natural or hatchery
    returns.year::int as year,  -- Return year: the year of spawning
    returns.age::int as age,  -- As in steps.return_cells
    salt_age::int as salt_age,  -- Winters at sea; NULL if unknown
    adults::double as of_age,  -- Fish of this total age
    share::double as share,  -- Share of them that are of this class
    (adults * coalesce(share, 1))::double as adults,  -- Fish of this class; NULL if unknown
    (escapement * spawner_share)::double as escapement,  -- Those of them that spawned or were removed
    returns.method::text as method,  -- reconstruction or brood_table
    coalesce(sea.method = 'mean' or ages.method in ('mean', 'neighbour'), false)::boolean as is_borrowed,  -- Whether the ages are a mean, or another population's
    ages.sample_size::double as aged,  -- Fish that the year's total ages rest on
    sea.sample_size::double as classed  -- Fish that the share rests on
from steps.return_cells as returns
left join
    core.sea_ages as sea
    on sea.population = returns.population
    and sea.origin = returns.origin
    and sea.year = returns.year
    and sea.age is not distinct from returns.age
left join
    steps.year_ages as ages
    on ages.population = returns.population
    and ages.origin = returns.origin
    and ages.year = returns.year
    and ages.age = returns.age
    and as_of = @_today()
    and returns.method = 'reconstruction'
