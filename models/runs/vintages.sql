model(
    name steps.vintages,
    kind full,
    description 'The years as of which each population is reconstructed: today, and each hindcast''s origin. All take the same arithmetic',
    grain(population, as_of)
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
        select population, as_of
        from origins
        where as_of < last_year
        union
        select population, 9999
        from steps.spans
        union
        select population, 9999
        from steps.measured_ages
        union
        select population, 9999
        from steps.given_broods
    )
select
    population::text as population,  -- Name of the population
    as_of::int as as_of  -- Last year whose data are used: 9999 for all, or a hindcast's origin
from vintages
