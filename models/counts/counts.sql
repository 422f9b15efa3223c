model(
    name steps.counts,
    kind full,
    description 'Each row of dam_counts, or day of hourly ones, with its spawn year, after passage_factors, and with downstream fish as negative',
    grain(source_file, source_sheet, source_row, species, run, life_stage, origin, label, year, direction)
)
;

with
    counts as (
        select
            counts.site,
            counts.species,
            counts.run,
            life_stage,
            origin,
            label,
            direction,
            counts.date,
            source_file,
            source_sheet,
            source_row,
            year,
            case when direction = 'downstream' then - count else count end as seen,
            seen as passed,
            false as is_sampled
        from (@_with_every_year(dam_counts)) as counts
        where hour is null
        union all
        select
            site,
            species,
            run,
            life_stage,
            origin,
            label,
            null,
            date,
            source_file,
            source_sheet,
            source_row,
            year,
            fish_counted,
            fish,
            shifts is not null
        from core.hourly_days
    ),
    expanded as (
        select
            counts.*,
            is_sampled or expansion is not null as is_expanded,
            (passed * coalesce(expansion / case when is_sampled then 1 else time_share end, 1))::decimal(18, 6) as fish
        from counts
        left join
            steps.day_factors as factors
            on factors.site = counts.site
            and factors.year = counts.year
            and factors.date is not distinct from counts.date
            and factors.species is not distinct from counts.species
            and factors.run is not distinct from counts.run
    )
select
    site::text as site,  -- Dam, ladder or weir
    year::int as year,  -- Return year: the year of spawning
    date::date as date,  -- Day; NULL for a yearly total
    species::text as species,  -- Species
    run::text as run,  -- Run timing
    coalesce(life_stage, 'adult')::text as life_stage,  -- adult or jack
    coalesce(origin, 'unknown')::text as origin,  -- natural (unmarked), hatchery (marked) or unknown
    direction::text as direction,  -- upstream or downstream, where given
    fish::decimal(18, 6) as fish,  -- Net fish upstream. Decimals add up exactly in any order
    case
        when (is_expanded and fish is not null) or passed is distinct from seen
        then coalesce(fish, 0) - coalesce(seen, 0)::decimal(18, 6)
    end::decimal(18, 6) as fish_added,  -- What expansion added to the fish that were seen; NULL for a whole count
    label::text as label,  -- Ladder, or whatever else tells apart rows of one day
    coalesce(regexp_matches(label, '(?i)estim|interp|fill|expan'), false)::boolean as is_estimate,  -- Whether the label marks the agency's own fill
    source_file::text as source_file,  -- File that the row came from
    source_sheet::text as source_sheet,  -- Sheet of that file, if it is a workbook
    source_row::int as source_row  -- Row of that file
from expanded
