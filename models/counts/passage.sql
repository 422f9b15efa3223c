model(
    name core.passage,
    kind full,
    description 'Net fish past each site in each year. Use it to check a dam or weir count. For the fish that spawned, use core.spawners',
    grain(site, year, species, run, life_stage, origin),
    audits(passage_sums_to_counts)
)
;

with
    sources as (
        select
            site,
            year,
            species,
            run,
            life_stage,
            origin,
            sum(fish) as counted,
            sum(fish_added) as added,
            -- A ladder that is blank on every day leaves those days missed. One whose yearly total is blank leaves
            -- nothing to go by.
            bool_or(status = 'not_measured' and not is_daily) as lacks_term
        from steps.count_terms
        group by site, year, species, run, life_stage, origin
        union all by name
        select site, year, species, run, life_stage, origin, sum(fish order by date) as filled, count(*) as days_filled
        from core.filled_days
        group by site, year, species, run, life_stage, origin
        union all by name
        select distinct site, year, species, run, life_stage, origin, standard_error, lower, upper
        from steps.run_timing_fits
        union all by name
        select site, year, species, run, life_stage, origin, variance
        from steps.count_errors
    ),
    by_origin as (
        select
            site,
            year,
            species,
            run,
            life_stage,
            origin,
            max(counted)::double as counted,
            max(added)::double as added,
            max(variance) as variance,
            coalesce(bool_or(lacks_term), false) as lacks_term,
            coalesce(max(filled), 0) as filled,
            coalesce(max(days_filled), 0) as days_filled,
            max(standard_error) as standard_error,
            max(lower) as lower,
            max(upper) as upper
        from sources
        group by site, year, species, run, life_stage, origin
    ),
    judged as (
        select
            by_origin.*,
            days_counted,
            days_missing,
            first_date,
            last_date,
            coalesce(running.is_open, false) as is_open,
            -- Adults are judged together, whatever their origin.
            sum(filled::decimal(18, 6)) over same_stage
            / nullif(sum((greatest(counted, 0) + filled)::decimal(18, 6)) over same_stage, 0) as fish_share,
            max(days_filled) over same_stage as most_filled,
            coalesce(fish_share, most_filled / nullif(days_counted + days_missing, 0), 0) as filled_share,
            (days_missing - most_filled) / nullif(days_counted + days_missing, 0) as unfilled_share,
            -- A linear fill has no known error. That of a curve adds to that of the days that were only partly counted.
            coalesce(standard_error, case when days_filled = 0 then 0 * variance end) as fill_error,
            coalesce(variance, 0) + 0 * fill_error as count_variance
        from by_origin
        left join
            steps.count_seasons as season
            on season.site = by_origin.site
            and season.year = by_origin.year
            and season.species is not distinct from by_origin.species
            and season.run is not distinct from by_origin.run
        left join
            (select site, species, run, year, is_open from steps.judged_seasons) as running
            on @_same_run(running, by_origin)
            and running.year = by_origin.year
        window same_stage as (partition by by_origin.site, by_origin.year, by_origin.species, by_origin.run, life_stage)
    )
select
    site::text as site,  -- Dam, ladder or weir
    year::int as year,  -- Return year: the year of spawning
    species::text as species,  -- Species
    run::text as run,  -- Run timing
    life_stage::text as life_stage,  -- adult or jack
    origin::text as origin,  -- natural (unmarked), hatchery (marked) or unknown
    case when not lacks_term then counted + filled end::double as fish,  -- Net fish upstream, on the days counted and any that were filled. NULL if a row for the whole year is blank
    days_counted::int as days_counted,  -- Days on which this species and run were counted at every ladder; NULL for a yearly total
    days_missing::int as days_missing,  -- The season's other days, filled or not. The season is as stated, or from the first date to the last
    first_date::date as first_date,  -- First date listed
    last_date::date as last_date,  -- Last date listed
    coalesce(coalesce(counted, 0) - added, counted)::double as fish_counted,  -- Those of the fish that were counted
    coalesce(added, 0)::double as fish_expanded,  -- Those of them that were added for parts of hours and for the night, less reascensions
    filled::double as fish_filled,  -- Those of them that fill_missing_days added. core.filled_days has each day's
    days_filled::int as days_filled,  -- Missing days that were filled
    filled_share::double as filled_share,  -- Share of the season's fish of this life stage that were filled or, if there are none, of its days
    sqrt(fill_error * fill_error + count_variance)::double as standard_error,  -- Standard error of fish, from a run-timing fill and from partial counts; NULL with neither, or after a linear fill
    (counted + filled - sqrt(pow(filled - coalesce(lower, 0), 2) + 3.8416 * count_variance))::double as lower,  -- Lower bound of the 95% interval
    (counted + filled + sqrt(pow(coalesce(upper, 0) - filled, 2) + 3.8416 * count_variance))::double as upper,  -- Upper bound of the 95% interval
    (
        counted is not null
        and not lacks_term
        and not is_open
        and (
            @fill_missing_days in ('none', 'zero')
            or greatest(filled_share, unfilled_share) <= @max_filled_share::double
        )
    )::boolean as is_usable,  -- Whether it gives spawners: not while it is open, nor if over max_filled_share of its fish were filled, or of its days could not be
    is_open::boolean as is_open  -- Whether the season is still running, so that fish is the count so far
from judged
order by site, year, species, run, life_stage, origin
