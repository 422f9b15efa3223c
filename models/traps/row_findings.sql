model(
    name checks.trap_rows,
    kind full,
    description 'Rows of catches, trials and restarts that are impossible, doubtful or not used',
    grain(population, year, message)
)
;

with
    records as (
        select
            *,
            bool_or(is_fishing = false) over whole_day as is_stopped,
            day - max(day) over (
                partition by season order by day range between unbounded preceding and 1 preceding
            ) as days_since_row,
            min(day) over (partition by season order by day range between 1 following and unbounded following)
            - day as days_to_row,
            bool_or(origin = 'hatchery' and count > 0) over (partition by season) as has_hatchery
        from steps.trap_records
        window whole_day as (partition by season, day)
    ),
    of_catches as (
        select
            population,
            year,
            source_file,
            source_sheet,
            source_row,
            unnest(
                [
                    case
                        when day is null
                        then
                            {
                                'severity':'error',
                                'message':'these rows have no date, though other rows of their season do, so fish might count twice: {rows}. Give them dates.'
                            }
                    end,
                    case
                        when kind = 'natural' and count > 0 and age not between 0 and 8
                        then
                            {
                                'severity':'error',
                                'message':'these fish were caught before their brood year, or over 8 years after it: {rows}. Correct the date or the brood_year.'
                            }
                    end,
                    case
                        when kind = 'natural' and count > 0 and age = 0 and species is distinct from 'steelhead'
                        then
                            {
                                'severity':'warning',
                                'message':'these fish have the year of their season as their brood year, which few salmon do: {rows}. If they hatched in autumn, start the season before them, in seasons.'
                            }
                    end,
                    case
                        when kind = 'natural' and count is null and is_stopped is not true
                        then
                            {
                                'severity':'warning',
                                'message':'count is missing in {rows}. A day that has no other count of such fish is filled in as not fished. If none were caught, write 0, or set blank = "zero" under [[sources]].'
                            }
                    end,
                    case
                        when kind = 'natural' and count > 0 and is_stopped
                        then
                            {
                                'severity':'warning',
                                'message':'these fish were caught when the trap is said not to have fished, so they are left out and the time is filled in: {rows}. If it fished for part of it, give hours_fished in place of is_fishing.'
                            }
                    end,
                    case
                        when kind = 'natural' and count > 0 and origin = 'unknown' and has_hatchery
                        then
                            {
                                'severity':'warning',
                                'message':'these fish are of unknown origin, and count as natural though the trap caught hatchery fish too: {rows}.'
                            }
                    end,
                    case
                        when kind in ('hatchery', 'adult') and count > 0
                        then
                            {
                                'severity':'info',
                                'message':'these ' || kind || ' fish are no natural smolts, and are left out: {rows}.'
                            }
                    end,
                    case
                        when date is not null and days_covered > days_to_row + 1
                        then
                            {
                                'severity':'warning',
                                'message':'days_covered runs from a row''s date, and these run past the next row, so they are cut short: {rows}. Date each by its first day.'
                            }
                        when
                            step = 'day'
                            and coalesce(days_covered, stated_days, 1) = 1
                            and hours_fished > 30
                            and hours_fished / 24 > days_since_row + 0.5
                        then
                            {
                                'severity':'warning',
                                'message':'these have more hours than have passed since the row before, and only that time counts: {rows}. If their catch is of the days before too, remove those days'' rows.'
                            }
                        when hours_fished > 1.25 * 24 * coalesce(days_covered, row_days) and step <> 'day'
                        then
                            {
                                'severity':'warning',
                                'message':'these have more hours than their week or period, and count as whole ones: {rows}. If it is longer than a week, give days_covered.'
                            }
                    end
                ]
            ) as finding
        from records
        left join (select season, step, stated_days, row_days from steps.trap_seasons) as seasons using (season)
        left join (select population, species from raw.populations) as known using (population)
    ),
    trials as (
        select
            placed.*,
            (season, trial_stage) not in (select (season, trial_stage) from steps.trap_series) as is_for_no_stage,
            sum(recaptured) over pool > sum(released) over pool as is_over_in_stratum
        from steps.placed_trials as placed
        window pool as (partition by season, trial_stage, setup, stratum, case when stratum is null then trial end)
    ),
    trial_rows as (
        select
            *,
            max(released) over whole_trial > 1
            and count(released) over whole_trial > count(distinct released) over whole_trial as is_release_repeated,
            min(case when released > 0 then date end) over whole_trial
            < max(case when released > 0 then date end) over whole_trial
            or min(case when released > 0 then period end) over whole_trial
            < max(case when released > 0 then period end) over whole_trial as has_two_dates,
            sum(case when released > 0 then recaptured end) over whole_trial as with_release,
            sum(case when released is null then recaptured end) over whole_trial as on_own_rows
        from steps.trial_rows
        window whole_trial as (partition by trial)
    ),
    of_trials as (
        select
            own.population,
            coalesce(trials.year, own.year) as year,
            source_file,
            source_sheet,
            source_row,
            unnest(
                [
                    case
                        when trial is null and own.recaptured > 0
                        then
                            {
                                'severity':'error',
                                'message':'these recaptures belong to no one release: {rows}. Give them the release_id of a release and its year, or a date up to 14 days after it.'
                            }
                        when own.release_id is not null and own.released > 0 and (is_release_repeated or has_two_dates)
                        then
                            {
                                'severity':'error',
                                'message':'these rows give releases under one release_id, which might count twice: {rows}. Give each release an id of its own, and its number on one row only. If the column does not name single releases, list it in ignore_columns.'
                            }
                        when own.release_id is not null and with_release > 0 and with_release = on_own_rows
                        then
                            {
                                'severity':'error',
                                'message':'the row of this release has as many recaptures as its other rows together, so they might count twice: {rows}. Keep the total or its parts.'
                            }
                        when
                            is_over_in_stratum
                            or (trials.release_id is not null and trials.recaptured > trials.released)
                        then
                            {
                                'severity':'error',
                                'message':'more fish were recaptured than were released, in the trials of '
                                || trials.year
                                || ' that have these rows: {rows}. Correct one of them.'
                            }
                        when trial is not null and trials.recaptured is null
                        then
                            {
                                'severity':'warning',
                                'message':'the recaptures of these releases are unknown, so they are not used: {rows}. If there were none, write 0.'
                            }
                        when trial is not null and stratum is null
                        then
                            {
                                'severity':'warning',
                                'message':'these trials of {years} fall in no week from their trap''s first catch to its last, and are not used: {rows}. Check their site, and that they go by date or by period as the catches do.'
                            }
                        when is_assumed_zero
                        then
                            {
                                'severity':'warning',
                                'message':'these releases have no row of recaptures, and were taken to have had none: {rows}. If that is so, write 0.'
                            }
                        when is_for_no_stage
                        then
                            {
                                'severity':'warning',
                                'message':'these trials are for no life stage that their season''s catches take, and are not used: {rows}.'
                            }
                    end,
                    case
                        when own.release_id is null and own.released > 1 and is_release_repeated
                        then
                            {
                                'severity':'warning',
                                'message':'these releases are of one size and time, and were added up: {rows}. If they repeat one release, give its number on one row only.'
                            }
                        when
                            own.release_id is not null
                            and with_release > 0
                            and on_own_rows > 0
                            and with_release <> on_own_rows
                        then
                            {
                                'severity':'warning',
                                'message':'these releases have recaptures on their own row and on others, which were added up: {rows}. If the first are the total, keep only those.'
                            }
                        when
                            own.release_id is null
                            and own.released is null
                            and own.recaptured > 0
                            and own.date - trials.date > 7
                        then
                            {
                                'severity':'warning',
                                'message':'these recaptures come over a week after the last release, and count as its own: {rows}. If theirs is missing or was left out, leave them out too.'
                            }
                        when own.released is null and own.date - trials.date not between 0 and 90
                        then
                            {
                                'severity':'warning',
                                'message':'these recaptures are dated before their release, or over 90 days after it, and count all the same: {rows}. Check the date and the release_id.'
                            }
                    end
                ]
            ) as finding
        from trial_rows as own
        left join trials using (trial)
    ),
    found as (
        select * exclude (finding), finding.severity as severity, finding.message as message
        from
            (
                select *
                from of_catches
                union all
                select *
                from of_trials
            ) as both_tables
        where finding is not null
        union all by name
        select
            'warning' as severity,
            population,
            year,
            source_file,
            source_sheet,
            source_row,
            'these restarts fall in no week that their trap fished, and are not used: {rows}.' as message
        from steps.placed_restarts
        where stratum is null
    )
select distinct @_finding_columns(), @_finding_place()
from found
