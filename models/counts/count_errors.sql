model(
    name steps.count_errors,
    kind full,
    description 'The error of each season''s counted days, where only part of each hour or day was counted',
    grain(site, year, species, run, life_stage, origin)
)
;

with
    days as (
        select site, year, species, run, life_stage, origin, label, date, variance
        from core.hourly_days
        where variance is not null
        union all by name
        select site, year, species, run, life_stage, origin, label, date, fish
        from steps.counts
        where fish_added is not null
    ),
    strata as (
        -- Days are sampled one by one, but those of a stratum share the error of its factors.
        select
            days.site,
            days.year,
            days.species,
            days.run,
            life_stage,
            origin,
            sum(variance * pow(coalesce(expansion, 1), 2) order by days.date, label) as of_hours,
            pow(sum(fish)::double, 2) * max(squared_cv) as of_factors
        from days
        left join
            steps.day_factors as factors
            on factors.site = days.site
            and factors.year = days.year
            and factors.date is not distinct from days.date
            and factors.species is not distinct from days.species
            and factors.run is not distinct from days.run
        group by days.site, days.year, days.species, days.run, life_stage, origin, source_file, source_sheet, source_row
    )
select
    site::text as site,  -- Dam, ladder or weir
    year::int as year,  -- Return year: the year of spawning
    species::text as species,  -- Species
    run::text as run,  -- Run timing
    life_stage::text as life_stage,  -- adult or jack
    origin::text as origin,  -- natural (unmarked), hatchery (marked) or unknown
    sum(coalesce(of_hours, 0) + coalesce(of_factors, 0) order by of_hours, of_factors)::double as variance  -- Variance of the fish of those days
from strata
where coalesce(of_hours, of_factors) is not null
group by site, year, species, run, life_stage, origin
