model(
    name steps.vintages,
    kind full,
    description 'What is reconstructed: each population''s origins as of today, and its natural fish as of each hindcast. All take the same arithmetic',
    grain(population, origin, as_of)
)
;

with
    extents as (
        select population, max(year) as last_year
        from core.spawners
        where @hindcast_enabled and natural_spawners is not null and not is_filled
        group by population
    ),
    origins as (
        select
            *,
            unnest(
                case
                    when @hindcast_origins = ''
                    then
                        generate_series(
                            last_year - @hindcast_origin_count * @hindcast_years, last_year - 1, @hindcast_years
                        )
                    else string_split(nullif(@hindcast_origins, ''), ',')::bigint[]
                end
            ) as as_of
        from extents
    ),
    vintages as (
        select population, 'natural' as origin, as_of
        from origins
        where as_of < last_year
        union
        select population, 'natural', @_today()
        from steps.spans
        union
        select population, 'natural', @_today()
        from steps.measured_ages
        where origin = 'natural'
        union
        select population, 'natural', @_today()
        from steps.given_broods
        union
        select population, origin, @_today()
        from steps.escapements
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or, for today alone, hatchery
    as_of::int as as_of  -- Last year whose data are used: a hindcast's origin, or for today's rows a year later than any
from vintages
