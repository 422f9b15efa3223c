model(
    name checks.recaptures,
    kind full,
    description 'What is doubtful in mark-recapture studies, of live fish or of carcasses',
    grain(population, year, message)
)
;

with
    studies as (
        select distinct
            on (pooled.population, pooled.year, pooled.reach)
            pooled.*,
            apart.fish as darroch,
            apart.standard_error as darroch_error,
            reason,
            poolings,
            release_strata,
            recovery_strata,
            fit_p_value,
            fewest_recaptures,
            @mark_recapture_method = 'darroch' and apart.fish is not null as is_darroch,
            source_file,
            source_sheet,
            source_row
        from core.mark_recapture as pooled
        join
            raw.mark_recapture as given
            on given.population = pooled.population
            and given.year = pooled.year
            and given.reach is not distinct from pooled.reach
        left join
            core.stratified_estimates as apart
            on apart.population = pooled.population
            and apart.year = pooled.year
            and apart.reach is not distinct from pooled.reach
        order by pooled.population, pooled.year, pooled.reach, source_file, source_sheet, source_row
    ),
    spacings as (
        select
            population, year, reach, time - lag(time) over (partition by population, year, reach order by time) as days
        from (select distinct population, year, reach, time from steps.carcass_sightings where is_one_day)
    ),
    carcasses as (
        select distinct
            on (fits.population, fits.year, fits.reach)
            fits.*,
            source_file,
            source_sheet,
            source_row,
            (fits.population, fits.year) in (
                select (population, year)
                from spacings
                group by population, year, reach
                having quantile_disc(days, 0.25) = 1 and max(days) >= 4
            ) as is_bunched
        from core.carcass_estimates as fits
        join
            raw.carcass_surveys as given
            on given.population = fits.population
            and coalesce(given.year, year(given.date)) = fits.year
            and given.reach is not distinct from fits.reach
        order by fits.population, fits.year, fits.reach, source_file, source_sheet, source_row
    ),
    found as (
        select
            population,
            year,
            reach,
            source_file,
            source_sheet,
            source_row,
            unnest(
                [
                    case
                        when recaptured = 0
                        then
                            'no marked fish was recaptured in {years}, so the study gives no estimate. Give one in spawner_estimates.'
                        when recaptured < 7
                        then
                            'under 7 marked fish were recaptured in {years}, so the estimate is rough, and probably low. Pool more strata or reaches, if you can.'
                        when not is_poolable and not is_darroch
                        then
                            'the mark-recapture strata of {years} fail both tests for pooling (p = '
                            || format('{:.2g}', mixing_p_value)
                            || ' and '
                            || format('{:.2g}', proportions_p_value)
                            || '), so the pooled estimate of '
                            || format('{:,}', round(fish)::bigint)
                            || ' may be biased. '
                            || coalesce(
                                'If no fish moves between strata, call that column reach: they then add up to '
                                || format('{:,}', round(stratified_fish)::bigint)
                                || '.',
                                'With mark_recapture_method = "darroch" it is '
                                || format('{:,} ± {:,}', round(darroch)::bigint, round(darroch_error)::bigint)
                                || '.',
                                'Give a stratified estimate in spawner_estimates, if you have one.'
                            )
                    end,
                    case
                        when @mark_recapture_method <> 'darroch' or recaptured = 0
                        then null
                        when
                            not is_darroch
                            and coalesce(reason, mixing_p_value::text, proportions_p_value::text) is not null
                        then
                            'the study of {years} gives no stratified estimate, since ' || coalesce(
                                reason, 'stratum_recaptures does not say where each stratum''s marks were found'
                            )
                            || '. Chapman''s pooled one is used.'
                        when poolings > 0
                        then
                            'the stratified estimate of {years} was impossible until strata were pooled (releases '
                            || release_strata
                            || ', and recoveries '
                            || recovery_strata
                            || '). It is '
                            || format('{:,}, against Chapman''s {:,}', round(darroch)::bigint, round(fish)::bigint)
                            || '. To pool them otherwise, add up rows or columns in the file.'
                    end,
                    case
                        when is_darroch and fewest_recaptures < 7
                        then
                            'a stratum of {years} has under 7 recaptures, so the stratified estimate is rough, and probably high. Pool it with a neighbour.'
                    end,
                    case
                        when is_darroch and fit_p_value < 0.05
                        then
                            'the stratified model fits the study of {years} badly (p under 0.05), so its standard error is too small.'
                    end
                ]
            ) as message
        from studies
        union all
        select
            population,
            year,
            reach,
            source_file,
            source_sheet,
            source_row,
            unnest(
                [
                    'the carcass surveys of {years} give no estimate, since '
                    || reason
                    || '. Check the surveys, or give an estimate in spawner_estimates.',
                    case
                        when fish is null
                        then null
                        when failed_resamples > 0
                        then
                            failed_resamples
                            || ' of 1,000 resamples of the carcasses of {years} could not be fitted, so the standard error is too small, or unknown. Few tags were found again.'
                        when resightings < 7
                        then 'tagged carcasses were found again under 7 times in {years}, so the estimate is rough.'
                    end,
                    case
                        when fish < carcasses
                        then
                            'the carcass estimate of {years} is under the '
                            || format('{:,}', carcasses::bigint)
                            || ' carcasses that were found, so it is too low. Add any surveys from the end of the run.'
                        when greatest(abs(last_arrivals), - least_arrivals) > 0.1 * fish
                        then
                            'the carcass estimate of {years} is '
                            || format('{:,}', round(fish)::bigint)
                            || ', but leans on single surveys: '
                            || concat_ws(
                                ', and ',
                                case
                                    when - least_arrivals > 0.1 * fish
                                    then
                                        'one interval has '
                                        || format('{:,}', round(least_arrivals)::bigint)
                                        || ' arrivals'
                                end,
                                case
                                    when abs(last_arrivals) > 0.1 * fish
                                    then
                                        'the last interval, which the method leaves out, would add '
                                        || format('{:,}', round(last_arrivals)::bigint)
                                end
                            )
                            || '. More surveys would steady it.'
                    end,
                    case
                        when is_bunched
                        then
                            'carcass surveys of {years} fall on days in a row, and each day is taken as a survey of all the water. If one takes several days, give its number in survey.'
                    end,
                    case
                        when fish is not null and tagged = carcasses
                        then
                            'every carcass of {years} was tagged. If others were chopped, add them, or the estimate is too low.'
                    end
                ]
            )
        from carcasses
    )
select distinct
    'warning'::text as severity,
    population::text as population,
    year::int as year,
    (population || ': ' || coalesce('in reach ' || reach || ', ', '') || message)::text as message,
    source_file::text as source_file,
    source_sheet::text as source_sheet,
    source_row::int as source_row
from found
where message is not null
