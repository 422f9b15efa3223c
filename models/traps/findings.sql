model(
    name checks.traps,
    kind full,
    description 'What was assumed of a trap''s seasons, and what makes their estimates doubtful',
    grain(population, year, message)
)
;

with
    seasons as (select *, 'the trap' || coalesce(' ' || site, '') as trap from steps.trap_seasons),
    strata as (
        select
            season,
            stratum,
            @_known_sum(weeks.fish) as fish,
            @_known_sum(weeks.fish) / max(days) as rate,
            stratum = 1 or stratum = max(stratum) over (partition by season) as is_at_edge
        from steps.trap_weeks as weeks
        semi join (select * from steps.stratified_traps where fish > 0) as estimated using (series)
        group by season, stratum
    ),
    notes as (
        select season, 'warning' as severity, 'has no estimate for {years}, since ' || reason || '.' as words
        from steps.trap_groups
        where reason is not null
        union all
        select
            season,
            'warning',
            case
                when is_complete
                then
                    'may have missed part of the run in {years}: in its other seasons, over 5% of the fish passed outside those dates. The estimate is not raised for them.'
                else
                    'has an unfinished season in {years}: in its other seasons, too much of the run passed outside those dates. Its fish are in core.smolts, but in no brood, return rate or fit. To take it as whole, lower min_trap_coverage.'
            end
        from steps.trap_groups
        join steps.stratified_traps using (series)
        where trap_groups.reason is null and (coverage < 0.95 or not is_complete)
        union all
        select
            season,
            'warning',
            'started or stopped in {years} while fish were passing at over a quarter of their peak rate, so it missed part of the run. If a season is cut in two, give its first day in seasons, with the life_stage juvenile.'
        from strata
        qualify is_at_edge and rate > 0.25 * max(rate) over (partition by season)
        union all
        select
            season,
            case when filled_share > 0.2 then 'warning' else 'info' end,
            'did not fish for all of {years}, and '
            || case when filled_share > 0.2 then 'over a fifth of a group''s fish' else 'the fish of that time' end
            || ' were filled in. core.trap_strata shows where.'
            || case
                when filled_share > 0.2
                then
                    ' If a row or period is not of a day or a week, give days_covered. If no fish pass in a long closure, lower max_trap_gap_days.'
                else ''
            end
        from steps.trap_series
        join steps.stratified_traps using (series)
        where fish > 0 and filled_share > 1e-9
        union all
        select
            season,
            'warning',
            'has days or weeks without any row in {years}, which were filled in as not fished. If it fished on them, and caught nothing or was emptied later, set unlisted_trap_days = "fished". If not, give them rows with is_fishing false.'
        from steps.trap_calendar
        semi join (select * from steps.trap_weeks where not is_closed) as open_weeks using (season, stratum)
        where not is_listed and days_fished = 0
        union all
        select
            season,
            'info',
            'was closed for longer than max_trap_gap_days in {years}, and no fish are taken to have passed then.'
        from steps.trap_weeks
        where is_closed
        union all
        select
            season,
            'info',
            'had trials in {years} that were too small to expect a recapture. Their weeks borrow the season''s efficiency.'
        from steps.trap_passage
        semi join steps.trial_strata using (season, trial_stage, setup, stratum)
        where basis = 'borrowed' and catch > 0
        union all
        select
            season,
            case when borrowed_share > 0.5 or is_of_other_seasons then 'warning' else 'info' end,
            case
                when is_of_other_seasons
                then 'has no trial in {years}, and takes the efficiency of its other seasons.'
                when borrowed_share > 0.5
                then
                    'has no trial for the weeks with most of its fish in {years}. They borrow the season''s efficiency.'
                else 'has weeks without a trial in {years}. They borrow the season''s efficiency.'
            end || case
                when is_spread_assumed and not is_smoothed
                then
                    ' It has too few trials to show how efficiency varies, so a standard deviation of 0.66 in log odds is assumed.'
                else ''
            end
        from steps.trap_series
        join steps.stratified_traps using (series)
        join steps.trial_pools using (season, trial_stage)
        where fish > 0 and borrowed_share > 0
        union all
        select
            season,
            'info',
            'had hatchery fish in its trials of {years}, which may be caught at another rate than natural ones.'
        from steps.trial_strata
        where has_hatchery_fish
        union all
        select
            season,
            'warning',
            'has rows a week apart in {years}, and each was taken as the catch of the week from its date. To confirm that, give days_covered as 7. If each is one day''s, give it as 1.'
        from seasons
        where is_step_assumed
        union all
        select
            season,
            'warning',
            'has weeks from both sides of New Year under one year in {years}, and the late ones were put first, as one season. To confirm that, set trap_week_years = "season". If the year is the calendar''s, set trap_week_years = "calendar", and give the season''s first day in seasons. That serves weeks only: give longer periods the year of their season.'
        from steps.trap_records
        where
            date is null
            and day < -7
            and (
                @trap_week_years = 'auto'
                or (@trap_week_years = 'calendar' and days_covered <> 7)
                or (
                    @trap_week_years = 'calendar'
                    and population
                    not in (select population from steps.seasons where is_juvenile and year_starts is not null)
                )
            )
        union all
        select
            season,
            'warning',
            'has weeks in {years} that are after the first day in seasons, and their year was taken as the season''s. To confirm that, set trap_week_years = "season". If it is the calendar''s, set trap_week_years = "calendar".'
        from steps.trap_records
        join (select population, year_starts from steps.seasons where is_juvenile) as stated using (population)
        where date is null and @trap_week_years = 'auto' and year_starts >= '06-01'
        group by season, year_starts
        having min(day) + 7 >= dayofyear(('2001-' || year_starts)::date)
        union all
        select
            season,
            'warning',
            'has stated efficiencies or several setups in {years}, which can''t be smoothed. The stratified estimate is used.'
        from steps.trap_groups
        where @smolt_method = 'smoothed' and method = 'stratified' and reason is null
        union all
        select
            season,
            'warning',
            'was smoothed without the covariate in {years}. That needs a value, above 0 on the log scale, for every week that was fished, and four trials among which it varies.'
        from steps.trap_groups
        where
            method = 'smoothed'
            and reason is null
            and covariate_effect is null
            and (
                @smolt_covariate <> ''
                or population in (select population from steps.trap_records where covariate is not null)
            )
    ),
    found as (
        select severity, population, year, trap || ' ' || words as message
        from notes
        join seasons using (season)
        union all by name
        select
            'warning' as severity,
            seasons.population,
            seasons.year,
            source_file,
            source_sheet,
            source_row,
            format('a trial with only {:.0f} recaptures of {:.0f} ', strata.recaptured, strata.released) || case
                when share >= 1 / 3
                then format('gives {:.0f}% of', 100 * share)
                else format('makes a difference of {:.0f}% to', abs(100 * change))
            end
            || ' the stratified estimate for '
            || seasons.year
            || coalesce(' of the brood of ' || (seasons.year - age), '')
            || ': {rows}. If it failed, leave out its release and its recaptures with a correction.' as message
        from steps.doubtful_trials
        join steps.trial_strata as strata using (first_trial)
        join seasons using (season)
        join steps.placed_trials as placed using (season, trial_stage, setup, stratum)
        join steps.trial_rows using (trial)
        where share >= 1 / 3 or abs(change) >= 0.25
        union all by name
        select
            'error' as severity,
            null as population,
            'smolt_covariate names no daily series in covariates. Correct the name, or remove the setting.' as message
        where
            @smolt_covariate <> ''
            and @smolt_covariate not in (select covariate from raw.covariates where date is not null)
        union all by name
        select
            'warning' as severity,
            population,
            'its traps have a covariate, which only the smoothed estimate uses. Set smolt_method = "smoothed".'
            as message
        from steps.trap_records
        where @smolt_method <> 'smoothed' and (covariate is not null or @smolt_covariate <> '')
    )
select distinct @_finding_columns(), @_finding_place()
from found
