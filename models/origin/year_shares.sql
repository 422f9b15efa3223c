model(
    name steps.year_shares,
    kind full,
    description 'The natural share of each year''s spawners, as shown or else as filled. Sources that lack one borrow it',
    grain(population, year)
)
;

with
    shares as (
        select population, year, natural_share, source
        from steps.shown_shares
        union all
        select population, year, 1 - phos, 'origin_fills'
        from core.origin_fills
        where phos is not null
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    natural_share::double as natural_share,  -- Natural share of the spawners
    source::text as source  -- The source that shows it, or age_samples, or origin_fills
from shares
