model(
    name steps.live_visits,
    kind full,
    description 'Each row of live_counts that has a count, with its spawn year',
    grain(population, year, reach, date)
)
;

select
    visits.population::text as population,  -- Name of the population
    visits.year::int as year,  -- Return year: the year of spawning
    visits.reach::text as reach,  -- Survey reach
    visits.date::date as date,  -- Day
    visits.count::double as fish,  -- Live fish seen
    visits.length_km::double as length_km,  -- Length surveyed
    (@live_count_method = 'gaussian')::boolean as is_fitted,  -- Whether the reach gets a Gaussian curve
    visits.source_file::text as source_file,  -- File that the row came from
    visits.source_sheet::text as source_sheet,  -- Sheet of that file, if it is a workbook
    visits.source_row::int as source_row  -- Row of that file
from (@_with_years(live_counts)) as visits
where visits.count is not null
