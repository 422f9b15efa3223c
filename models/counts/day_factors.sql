model(
    name steps.day_factors,
    kind full,
    description 'The row of passage_factors that applies on each day of a site that has any',
    grain(site, species, run, year, date)
)
;

with
    days as (
        select distinct
            counts.site, counts.species, counts.run, year, counts.date, strftime(counts.date, '%m-%d') as month_day
        from (@_with_every_year(dam_counts)) as counts
        where site in (select site from raw.passage_factors)
    ),
    strata as (
        select
            *,
            coalesce(night_share, night_ascents / ascents, 0) as at_night,
            coalesce(reascension_share, reascents / ascents, 0) as reascending,
            @_worked(expansion, (1 - reascending) / (1 - at_night)),
            coalesce(first_day, '01-01') as opens,
            coalesce(last_day, '12-31') as closes,
            8 * (year is not null)::int
            + 4 * (coalesce(first_day, last_day) is not null)::int
            + 2 * (run is not null)::int
            + (species is not null)::int as detail
        from raw.passage_factors
    ),
    fitting as (
        select days.*, strata.* exclude (site, species, run, year)
        from days
        join
            strata
            on strata.site = days.site
            and coalesce(strata.year = days.year, true)
            and (strata.species is null or strata.species = days.species)
            and (strata.run is null or strata.run = days.run)
            and case
                when coalesce(first_day, last_day) is null
                then true
                when opens <= closes
                then month_day between opens and closes
                else month_day >= opens or month_day <= closes
            end
    )
select
    site::text as site,  -- Dam, ladder or weir
    species::text as species,  -- Species
    run::text as run,  -- Run timing
    year::int as year,  -- Return year: the year of spawning
    date::date as date,  -- Day; NULL for a yearly total
    coalesce(time_share, 1)::double as time_share,  -- Share of the counting hours that was counted
    at_night::double as night_share,  -- Share of ascents outside the counting hours
    reascending::double as reascension_share,  -- Share of ascents by fish that had gone up before
    expansion::double as expansion,  -- Fish for each one that passed in the counting hours
    expansion_formula::text as expansion_formula,  -- Its arithmetic
    ((at_night / (1 - at_night) + reascending / (1 - reascending)) / nullif(ascents, 0))::double as squared_cv,  -- Squared relative error of expansion, from two binomial shares; NULL without ascents
    (count(*) over (partition by site, species, run, year, date, detail) > 1)::boolean as is_overlapped,  -- Whether another row fits the day as well
    source_file::text as source_file,  -- File of the row of passage_factors
    source_sheet::text as source_sheet,  -- Sheet of that file, if it is a workbook
    source_row::int as source_row  -- Row of that file
from fitting
qualify row_number() over (partition by site, species, run, year, date order by detail desc, opens desc) = 1
