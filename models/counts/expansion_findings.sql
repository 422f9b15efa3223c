model(
    name checks.count_expansions,
    kind full,
    description 'What was assumed, or does not fit, where part of each hour or day was counted',
    grain(population, year, message)
)
;

with
    hours as (
        select site, year, count(distinct hour) as hours
        from steps.count_hours
        where is_sampled and fish is not null
        group by site, year
    ),
    nights as (select distinct site, year, date from steps.day_factors where night_share > 0),
    untimed as (
        select source_file, source_sheet, source_row
        from (@_with_every_year(dam_counts)) as counts
        where hour is not null and site in (select site from raw.dam_counts where minutes is not null)
        qualify minutes is null and count is not null and count(minutes) over (partition by site, label, year) > 0
    ),
    doubts as (
        select
            'info' as severity,
            null::text as population,
            year,
            site
            || ': the hours counted in {years} were expanded to whole days. core.hourly_days lists them.' as message
        from hours
        union all
        select
            'warning',
            null,
            year,
            site
            || ': only '
            || hours
            || ' hours of the day were ever counted in {years}. Fish are taken to pass as fast in the others, and a day needs 4 hours in each of two shifts of 8. If the others are the night, give night_share in passage_factors.'
        from hours
        anti join nights using (site, year)
        where hours < 24
        union all
        select
            case when sum(fish - fish_counted) > 0.2 * sum(fish) then 'warning' else 'info' end,
            null,
            year,
            site
            || ': blank hours of {years} take the mean of their day''s other hours'
            || case when sum(fish - fish_counted) > 0.2 * sum(fish) then ', for over a fifth of the fish' else '' end
            || '. Write 0 if no fish passed.'
        from core.hourly_days
        where shifts is null and fish is not null
        group by site, year
        having bool_or(fish <> fish_counted)
        union all
        select
            'warning',
            null,
            year,
            site
            || ': fish going downstream are blank in some hours of {years}, so the net count may be high. Write 0 if there were none.'
        from steps.count_hours
        where lacks_downstream
        union all
        select
            'error',
            null,
            year,
            site
            || ': all 24 hours were counted in {years}, so a night share would count those fish twice. Remove it from passage_factors.'
        from core.hourly_days
        semi join nights using (site, year, date)
        where day_hours = 24
        union all
        select
            'warning',
            null,
            year,
            site
            || ': no row of passage_factors fits some counts of {years}, which are left as they are. Add a row with no year or days for the rest.'
        from steps.unfactored_years
        union all
        select
            'warning',
            population,
            year,
            'both fallback and a reascension share are taken off the counts of {years}. Keep fallback only for fish that never came back up.'
        from steps.part_factors
        join steps.parts using (population, part)
        semi join
            (select site, year from steps.day_factors where reascension_share > 0) as reascended using (site, year)
        where fallback > 0
    ),
    found as (
        select *
        from doubts
        union all by name
        select
            'error' as severity,
            *,
            'minutes is blank, but the site''s other hours of that year have them: {rows}. Give them: 60 for a whole hour.'
            as message
        from untimed
        union all by name
        select
            'error' as severity,
            year,
            source_file,
            source_sheet,
            source_row,
            site
            || ': this row of passage_factors shares days of {years} with another. Correct first_day or last_day.'
            as message
        from steps.day_factors
        where is_overlapped
        union all by name
        select
            'warning' as severity,
            site
            || ': none of its rows in passage_factors fits a count. Check their species, run, year and days.' as message
        from raw.passage_factors
        where site not in (select site from steps.day_factors)
    )
select distinct @_finding_columns(), @_finding_place()
from found
