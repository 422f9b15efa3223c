model(
    name steps.count_terms,
    kind full,
    description 'The terms of each site''s yearly total, and whether each was counted',
    grain(site, year, species, run, life_stage, origin, label, direction)
)
;

with
    terms as (
        select
            site,
            year,
            species,
            run,
            life_stage,
            origin,
            label,
            direction,
            is_estimate,
            sum(fish) as fish,
            sum(fish_added) as fish_added,
            count(date) > 0 as is_daily,
            count(*) - count(fish) as blanks,
            min(
                case when fish is null then {'file':source_file, 'sheet':source_sheet, 'number':source_row} end
            ) as first_blank
        from steps.counts
        group by site, year, species, run, life_stage, origin, label, direction, is_estimate
    ),
    judged as (
        select
            *,
            -- A column that is blank in every year is not a term. Nor is a blank beside the agency's own estimate, or
            -- in place of one.
            count(fish) over (partition by site, species, run, life_stage, origin, label, direction) > 0
            and not is_estimate
            and not bool_or(is_estimate and fish is not null) over same_total as is_due,
            -- Weeks, like days, can be missed from a season that still has a total.
            count_if(regexp_matches(label, '(?i)^(stat\w*)?[ ._]*(weeks?|wk|sw|w|x)?[ ._#-]*\d\d?$')) over same_total
            > 4 as is_weekly
        from terms
        window same_total as (partition by site, year, species, run, life_stage, origin)
    )
select
    site::text as site,  -- Dam, ladder or weir
    year::int as year,  -- Return year: the year of spawning
    species::text as species,  -- Species
    run::text as run,  -- Run timing
    life_stage::text as life_stage,  -- adult or jack
    origin::text as origin,  -- natural (unmarked), hatchery (marked) or unknown
    label::text as label,  -- Ladder, or whatever else tells apart rows that add up
    direction::text as direction,  -- upstream or downstream, where given
    is_weekly::boolean as is_weekly,  -- Whether the labels are weeks
    is_estimate::boolean as is_estimate,  -- Whether the label marks the agency's own fill
    fish::decimal(18, 6) as fish,  -- Net fish in the rows that have a count
    fish_added::decimal(18, 6) as fish_added,  -- What expansion added to the fish that were seen; NULL for a whole count
    is_daily::boolean as is_daily,  -- Whether the rows have dates
    case
        when blanks = 0 or not is_due
        then 'measured'
        when is_weekly or (is_daily and fish is not null)
        then 'incomplete'
        else 'not_measured'
    end::text as status,  -- measured; incomplete, if some days or weeks are blank; or not_measured
    first_blank.file::text as source_file,  -- File of the first blank row
    first_blank.sheet::text as source_sheet,  -- Sheet of that file, if it is a workbook
    first_blank.number::int as source_row  -- Row of that file
from judged
