model(
    name core.part_fills,
    kind full,
    description 'Each stream or reach that was missed in a year, and what fill_missing_parts makes of it',
    grain(population, source, part, reach, year)
)
;

with
    cells as (
        select
            cells.*,
            fits.* exclude (population, source, part, reach, year, fish),
            fits.fish as expected,
            count(cells.fish) over (
                partition by cells.population, cells.source, cells.part, cells.reach, line
            ) as years_counted,
            -- A regression that was asked for by name comes first.
            is_missed and (cells.source <> 'field_records' or named.year is null) as is_wanted
        from steps.part_cells as cells
        left join
            steps.part_fits as fits
            on fits.population = cells.population
            and fits.source = cells.source
            and fits.part = cells.part
            and fits.reach is not distinct from cells.reach
            and fits.year = cells.year
        left join
            core.gap_fills as named
            on named.population = cells.population
            and named.part = cells.part
            and named.year = cells.year
    ),
    judged as (
        select
            *,
            sum(case when is_wanted then share::decimal(18, 6) end) over same_year as filled_share,
            case
                when bool_or(is_wanted and expected is null) over same_year
                then 'a stream that was missed has no year with fish in common with those counted'
                when filled_share > @max_filled_share::double
                then 'over max_filled_share of the fish would be filled'
                when avg(is_wanted::int) over same_year > @max_filled_share::double
                then 'over max_filled_share of the streams were missed'
            end as reason,
            case when reason is null then 1 end as if_filled
        from cells
        window same_year as (partition by population, source, year)
    )
select
    population::text as population,  -- Name of the population
    source::text as source,  -- estimate_parts for the parts of spawner_estimates, or field_records
    part::text as part,  -- Name of the part
    reach::text as reach,  -- Survey reach; NULL for the whole part
    year::int as year,  -- Return year: the year of spawning
    (if_filled * case when expected = 0 then 0 else expected * natural_share end)::double as natural_spawners,  -- Natural-origin spawners, at the part's share in that year or else its mean share
    (if_filled * case when is_total then expected end)::double as total_spawners,  -- Spawners of both origins: the year's total × usual_share
    (if_filled * standard_error)::double as standard_error,  -- Standard error of total_spawners or, without them, of natural_spawners
    (if_filled * shared_error)::double as shared_error,  -- The part of that error that the year's missed streams have in common
    (if_filled * lower)::double as lower,  -- Lower bound of the 95% interval
    (if_filled * upper)::double as upper,  -- Upper bound of the 95% interval
    share::double as usual_share,  -- The stream's share of the population over all years
    filled_share::double as filled_share,  -- The sum of those shares over the year's missed streams
    years_counted::int as years_counted,  -- Years in which the stream was counted
    reason::text as reason  -- Why the year was not filled, if it was not
from judged
where is_wanted
order by population, source, year, part, reach
