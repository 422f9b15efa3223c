model(
    name checks.open_seasons,
    kind full,
    description 'Seasons that are still running, or may be',
    grain(population, year, message)
)
;

with
    seasons as (
        select
            seasons.*,
            parts.population,
            concat_ws(' ', seasons.site || ',', seasons.run, seasons.species) as series,
            case when has_begun then ': the counts of {years} end on ' else ': {years} has no counts by ' end
            || strftime(last_date, '%-d %B')
            || case when has_later_zeros then ' but for zeros' else '' end
            || case
                when share_to_come is null
                then ', with many fish still passing'
                when share_to_come < 0.01
                then ', when some of the run has usually yet to come'
                else printf(', when about %.0f%% of the run has usually yet to come', 100 * share_to_come)
            end as shortfall,
            parts.population is not null and running.year is null as is_estimated
        from steps.judged_seasons as seasons
        left join steps.site_parts as parts on @_same_run(parts, seasons)
        left join steps.open_years as running on running.population = parts.population and running.year = seasons.year
    ),
    later as (
        select population, year
        from steps.open_years as running
        where
            year < (
                select max(year)
                from core.spawners as spawners
                where
                    spawners.population = running.population and coalesce(natural_spawners, total_spawners) is not null
            )
    ),
    found as (
        select
            'warning' as severity,
            null as population,
            year,
            rtrim(series, ',')
            || shortfall
            || case
                when not is_open
                then
                    '. The season is taken to be over. If it is still running, set open_year = {years} under [inseason], and if not, closed_year.'
                when is_estimated
                then
                    '. They give no spawners, and spawner_estimates is used. If the season is still running, set open_year = {years} under [inseason], and if not, closed_year.'
                else
                    '. The season is taken to be still running, so it gives no spawners yet. To confirm that, set open_year = {years} under [inseason]. If it is over, set closed_year.'
            end as message
        from seasons
        where basis = 'run_timing'
        union all
        select
            'warning',
            null,
            year,
            rtrim(series, ',')
            || ': the counts of {years} have reached the usual end of the run, but open_year keeps them out of the spawners. If the season is over, remove open_year, or list the other populations under [inseason].'
        from seasons
        where basis = 'open_year' and share_to_come < 0.005
        union all
        select
            'warning',
            population,
            year,
            'open_year keeps {years} out of its spawners, though later years are in. Remove open_year from [inseason], or raise it.'
        from later
        union all
        select
            'info',
            population,
            year,
            'the season of {years} is still running, so its counts, surveys, samples and estimates are left out of the spawners, broods and fits.'
        from steps.open_years
    )
select distinct @_finding_columns()
from found
