model(
    name steps.count_seasons,
    kind full,
    description 'The days on which each run was counted at each site in each year',
    grain(site, year, species, run)
)
;

with
    origins as (
        -- Each string has a bit for each day from the start of the year before, which takes far less memory than the
        -- dates.
        select
            site,
            year,
            species,
            run,
            label,
            life_stage = 'adult' as is_adult,
            is_estimate,
            min(date) as first_date,
            max(date) as last_date,
            bitstring_agg(date - make_date(year - 1, 1, 1), 0, 1100) as listed,
            coalesce(
                bitstring_agg(case when fish is not null then date - make_date(year - 1, 1, 1) end, 0, 1100),
                xor(listed, listed)
            ) as counted
        from steps.counts
        -- A day whose downstream fish alone are blank was still counted.
        where date is not null and (direction is distinct from 'downstream' or fish is not null)
        group by site, year, species, run, label, is_adult, is_estimate, origin, direction
    ),
    ladders as (
        -- A day is not counted if it is blank for an origin that the season does count.
        select
            site,
            year,
            species,
            run,
            label,
            is_adult,
            is_estimate,
            min(first_date) as first_date,
            max(last_date) as last_date,
            bit_or(origins.listed) as listed,
            bit_or(origins.counted) & ~ bit_or(
                case
                    when bit_count(origins.counted) > 0 then origins.listed & ~ origins.counted else origins.counted
                end
            ) as counted
        from origins
        group by site, year, species, run, label, is_adult, is_estimate
    ),
    runs as (
        -- Days belong to the run as a whole: a file may have no row for an origin or stage that was not seen that day.
        select *, bit_or(counted) over (partition by site, year, species, run) as any_counted from ladders
    ),
    expected as (
        -- A ladder is missed where it is blank. One that has a row on most days is missed where it has none, too.
        select
            *,
            sum(bit_count(counted)) over same_ladder as own_days,
            sum(bit_count(any_counted)) over same_ladder as all_days,
            case
                when is_estimate or not is_adult or own_days = 0
                then counted
                when @fill_missing_days <> 'zero' and label is not null and 2 * own_days > all_days
                then any_counted
                else listed
            end as due
        from runs
        window same_ladder as (partition by site, species, run, label, is_adult)
    ),
    days as (
        select
            site,
            year,
            species,
            run,
            min(first_date) as first_date,
            max(last_date) as last_date,
            -- A day that the agency has estimated is whole.
            bit_or(case when is_estimate then counted else xor(listed, listed) end)
            | (bit_or(counted) & ~ bit_or(due & ~ counted)) as seen,
            -- With fill_missing_days = "zero", so is a day without a row.
            case when @fill_missing_days = 'zero' then seen | ~ bit_or(listed) else seen end as whole
        from expected
        group by site, year, species, run
    ),
    marked as (
        select
            days.*, judged.is_open is true as is_open, case when judged.is_open then judged.last_date end as open_until
        from days
        left join steps.judged_seasons as judged on @_same_run(judged, days) and judged.year = days.year
    ),
    usual as (
        -- A run-timing curve also fills the days by which a season fell short of the site's median one.
        select
            own.site,
            own.species,
            own.run,
            own.year,
            quantile_disc(other.first_date + to_years(2001 - other.year), 0.5) as opens,
            quantile_disc(other.last_date + to_years(2001 - other.year), 0.5) as closes
        from days as own
        join
            marked as other
            on other.site = own.site
            and other.species is not distinct from own.species
            and other.run is not distinct from own.run
        where
            @fill_missing_days = 'run_timing'
            and not other.is_open
            and (other.year <= own.year or not @fill_from_earlier_years)
        group by own.site, own.species, own.run, own.year
    ),
    seasons as (
        select
            days.*,
            -- A day on or after the start of the run's year is in its first calendar year.
            coalesce(
                ((days.year + coalesce(years_back - (first_day >= year_starts)::int, 0)) || '-' || first_day)::date,
                least(first_date, (usual.opens + to_years(days.year - 2001))::date)
            ) as first_due,
            coalesce(
                open_until,
                ((days.year + coalesce(years_back - (last_day >= year_starts)::int, 0)) || '-' || last_day)::date,
                greatest(last_date, (usual.closes + to_years(days.year - 2001))::date)
            ) as last_due,
            greatest(last_due - first_due + 1, 0) as days_due
        from marked as days
        left join
            usual
            on usual.site = days.site
            and usual.year = days.year
            and usual.species is not distinct from days.species
            and usual.run is not distinct from days.run
        left join
            steps.seasons as season
            on season.site = days.site
            and season.species is not distinct from days.species
            and season.run is not distinct from days.run
    )
select
    site::text as site,  -- Dam, ladder or weir
    year::int as year,  -- Return year: the year of spawning
    species::text as species,  -- Species
    run::text as run,  -- Run timing
    first_date::date as first_date,  -- First date listed
    last_date::date as last_date,  -- Last date listed
    first_due::date as opens,  -- First day that should have been counted
    last_due::date as closes,  -- Last day that should have been counted
    bit_count(seen)::int as days_counted,  -- Days counted at every ladder
    (
        days_due - length(replace(substring(whole::text, first_due - make_date(year - 1, 1, 1) + 1, days_due), '0', ''))
    )::int as days_missing,  -- The season's other days
    whole::text as counted_days,  -- A 1 for each day counted and a 0 for each other, from 1 January of the year before
    is_open::boolean as is_open  -- Whether it is still running. It then closes with the last day counted
from seasons
