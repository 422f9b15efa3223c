model(
    name steps.unfactored_years,
    kind full,
    description 'The years in which a site that has passage_factors has counts that none of them fits',
    grain(site, species, run, year)
)
;

select distinct
    counts.site::text as site,  -- Dam, ladder or weir
    counts.species::text as species,  -- Species
    counts.run::text as run,  -- Run timing
    counts.year::int as year  -- Return year: the year of spawning
from steps.counts as counts
semi join
    steps.day_factors as other
    on other.site = counts.site
    and other.species is not distinct from counts.species
    and other.run is not distinct from counts.run
anti join
    steps.day_factors as own
    on own.site = counts.site
    and own.year = counts.year
    and own.date is not distinct from counts.date
    and own.species is not distinct from counts.species
    and own.run is not distinct from counts.run
where fish <> 0
