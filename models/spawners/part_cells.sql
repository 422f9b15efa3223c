model(
    name steps.part_cells,
    kind full,
    description 'Every stream or reach of a population in every year that has any. Empty unless fill_missing_parts is set',
    grain(population, source, part, reach, year)
)
;

with
    parts as (
        select
            population, source, part, year, @_known_sum(natural_spawners) as wild, @_known_sum(total_spawners) as total
        from steps.origins
        where @fill_missing_parts and part is not null and not is_repeat
        group by population, source, part, year
    ),
    reaches as (
        -- Reaches are filled one by one only where they are surely other water, and no length stands in for those
        -- missed.
        select population, 'field_records' as source, part, year, reach, reaches.share
        from steps.part_reaches as reaches
        join steps.part_factors using (population, part, year)
        where @fill_missing_parts and is_used
        qualify
            bool_and(reach is not null and habitat_km is null) over same_part
            and min(unit) over same_part = max(unit) over same_part
        window same_part as (partition by population, part)
    ),
    counted as (
        select
            population,
            source,
            part,
            reach,
            year,
            count(total) over same_source >= count(wild) over same_source as is_total,
            case when is_total then total else wild end * coalesce(reaches.share, 1) as fish,
            case when is_total then wild / nullif(total, 0) else 1 end as natural_share,
            coalesce(wild, total) is not null as is_counted
        from parts
        left join reaches using (population, source, part, year)
        window same_source as (partition by population, source)
    ),
    streams as (
        select population, source, part, reach, is_total, avg(natural_share order by year) as usual_share
        from counted
        group by population, source, part, reach, is_total
        -- A year with no reach at all is not a reach of its own.
        qualify reach is not null or count(reach) over (partition by population, source, part) = 0
    ),
    years as (
        select distinct population, source, year, year % coalesce(lines, 1) as line
        from counted
        left join steps.lines using (population)
        where is_counted and year % 2 is distinct from empty_line
    ),
    cells as (
        select
            streams.*,
            years.year,
            line,
            fish,
            is_counted,
            max(natural_share) over (
                partition by streams.population, streams.source, streams.part, years.year
            ) as own_share,
            avg(natural_share) over (
                partition by streams.population, streams.source, streams.part, streams.reach order by years.year
            ) as earlier_share
        from streams
        join years on years.population = streams.population and years.source = streams.source
        left join
            counted
            on counted.population = streams.population
            and counted.source = streams.source
            and counted.part = streams.part
            and counted.reach is not distinct from streams.reach
            and counted.year = years.year
    )
select
    population::text as population,  -- Name of the population
    source::text as source,  -- estimate_parts or field_records
    part::text as part,  -- Name of the part
    reach::text as reach,  -- Survey reach; NULL for the whole part
    year::int as year,  -- Return year: the year of spawning
    line::int as line,  -- Lines that never interbreed are filled apart: 0 for even years and 1 for odd, or 0 for all
    fish::double as fish,  -- Spawners
    is_total::boolean as is_total,  -- Whether those are of both origins, or else natural, for want of totals
    (is_counted is not true)::boolean as is_missed,  -- Whether nothing is known of them
    coalesce(own_share, case when @fill_from_earlier_years then earlier_share else usual_share end)::double
    as natural_share,  -- Natural share of the part's fish in the year, or else its mean
    @fill_from_earlier_years::boolean as uses_earlier_years  -- Whether a year's fill may draw on no later one
from cells
