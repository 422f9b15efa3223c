model(
    name steps.factor_sources,
    kind full,
    description 'The rows of expansion_factors that bear on each part''s year',
    grain(population, part, year)
)
;

with
    applied as (
        select
            counts.population,
            counts.part,
            counts.year,
            @_cite(expansion_factors) as sources,
            2 * (given.part is not null)::int + (given.year is not null)::int as detail,
            case
                unit
                when 'redds'
                then [given.fish_per_redd, given.redd_error, given.redd_error_se, given.habitat_km]
                when 'peak_count'
                then [given.fish_per_peak_count, given.habitat_km]
                when 'fish_days'
                then
                    [
                        given.stream_life,
                        given.stream_life_cv,
                        given.observer_efficiency,
                        given.observer_efficiency_cv,
                        given.habitat_km
                    ]
                else [given.habitat_share, given.prespawn_mortality, case when is_dam then given.fallback end]
            end
            || [given.expansion_cv, given.marked_fraction, given.unmarked_hatchery_fraction] as factors
        from (select population, part, year, unit, is_dam from steps.part_counts) as counts
        join
            raw.expansion_factors as given
            on given.population = counts.population
            and coalesce(given.part = counts.part, true)
            and coalesce(given.year = counts.year, true)
    ),
    cells as (select *, generate_subscripts(factors, 1) as factor, unnest(factors) as value from applied),
    used as (
        -- A row is used if it is the most specific that gives one of those factors.
        select *
        from cells
        where value is not null
        qualify detail = max(detail) over (partition by population, part, year, factor)
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part
    year::int as year,  -- Return year: the year of spawning
    @_all_sources(sources)::text as sources  -- The rows
from used
group by population, part, year
