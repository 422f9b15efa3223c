model(
    name checks.recaptures,
    kind full,
    description 'What is doubtful in mark-recapture studies of live fish',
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
