model(
    name steps.reach_counts,
    kind full,
    description 'Each reach''s redds and peak live count in each year. A redd seen on several visits counts once',
    grain(population, year, reach)
)
;

with
    dated as (
        select
            surveys.*,
            count(surveys.redd_id) over (partition by surveys.source_file, surveys.source_sheet) > 0
            and count(surveys.redds) over (partition by surveys.source_file, surveys.source_sheet)
            = 0 as is_list_of_redds
        from (@_with_years(redd_surveys)) as surveys
    ),
    visits as (
        select
            population,
            year,
            -- A redd keeps its reach on a visit that does not repeat it.
            case
                when redd_id is null
                then reach
                else coalesce(reach, max(reach) over (partition by population, year, redd_id))
            end as reach,
            case when redds is distinct from 0 then redd_id end as named_redd,
            case
                when redd_id is null or redds = 0 then coalesce(redds, case when is_list_of_redds then 0 end)
            end as counted,
            redd_id is null and is_list_of_redds as is_unnamed,
            live_fish,
            date,
            redd_id is null
            and not is_list_of_redds
            and (
                coalesce(redds, live_fish) is null
                or (redds is null and count(redds) over (partition by population, year) > 0)
            ) as is_blank,
            length_km,
            @_cite(redd_surveys) as sources
        from dated
    ),
    days as (
        -- Rows of one date are pieces of one visit. Rows without a date are visits of their own.
        select
            *,
            case
                when date is null then live_fish else sum(live_fish::decimal(18, 6)) over same_day
            end as live_that_day,
            case when date is null then counted else sum(counted::decimal(18, 6)) over same_day end as counted_that_day
        from visits
        window same_day as (partition by population, reach, date)
    ),
    weighed as (
        select
            *,
            coalesce(
                named_redd is not null
                or is_blank
                or is_unnamed
                or length_km is not null
                or live_that_day = max(live_that_day) over same_reach
                or (
                    counted is not null
                    and (@redd_counts = 'new' or counted_that_day = max(counted_that_day) over same_reach)
                ),
                false
            ) as matters
        from days
        window same_reach as (partition by population, year, reach)
    ),
    reaches as (
        select
            population,
            year,
            reach,
            nullif(count(distinct named_redd), 0) as named,
            case when @redd_counts = 'new' then sum(counted order by counted) else max(counted_that_day) end as unnamed,
            count(case when counted > 0 then 1 end) as counting_visits,
            bool_or(is_unnamed) as has_unnamed,
            count_if(is_blank) as blank_visits,
            max(live_that_day) as peak_count,
            max(length_km) as length_km,
            @_all_sources(case when matters then sources end) as sources
        from weighed
        group by population, year, reach
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    reach::text as reach,  -- Survey reach
    coalesce(named + unnamed, named, unnamed)::double as redds,  -- Distinct redds; NULL if not surveyed
    peak_count::double as peak_count,  -- Most live fish seen on one visit
    length_km::double as length_km,  -- Greatest length surveyed
    counting_visits::int as counting_visits,  -- Visits that gave a number of redds above zero
    blank_visits::int as blank_visits,  -- Visits that are listed without a count
    has_unnamed::boolean as has_unnamed,  -- Whether a list of redds has a row without a redd_id, which counts as none found
    sources::text as sources  -- The rows that it came from
from reaches
