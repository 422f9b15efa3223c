model(name checks.counts, kind full, description 'Gaps in dam counts', grain(population, year, message))
;

with
    seasons as (
        select distinct
            site || ',' || coalesce(' ' || run, '') || coalesce(' ' || species, '') as series,
            site,
            species,
            run,
            year,
            first_date,
            last_date,
            days_missing,
            max(days_filled) over (partition by site, species, run, year) as days_filled,
            max(filled_share) over (partition by site, species, run, year) as filled_share,
            bool_or(life_stage = 'adult' and fish is not null and not is_usable) over (
                partition by site, species, run, year
            ) as is_guesswork
        from core.passage
        where not is_open
    ),
    lengths as (
        select
            *,
            (last_date - first_date + 1)
            / median(last_date - first_date + 1) over (partition by series) as relative_length
        from seasons
    ),
    terms as (
        select
            *,
            site
            || ': '
            || concat_ws(
                ' ',
                run,
                species,
                nullif(origin, 'unknown'),
                life_stage || 's',
                'going ' || nullif(direction, 'upstream'),
                '(' || label || ')'
            ) as term
        from steps.count_terms as own
        anti join steps.judged_seasons as judged on @_same_run(judged, own) and judged.year = own.year and is_open
    ),
    doubts as (
        select
            'warning' as severity,
            null::text as population,
            year,
            rtrim(series, ',')
            || ': days are missing from the counts of {years}, so those totals may be low. core.passage says how many.'
            as message
        from seasons
        where days_missing > days_filled and not is_guesswork
        union all
        select
            case when filled_share > 0.2 then 'warning' else 'info' end,
            null,
            year,
            rtrim(series, ',')
            || ': missed days of {years} were filled'
            || case when filled_share > 0.2 then ', with over a fifth of the fish' else '' end
            || '. core.filled_days lists them, and core.passage has each season''s filled_share.'
        from seasons
        where days_filled > 0 and not is_guesswork
        union all
        select
            'warning',
            null,
            year,
            rtrim(series, ',')
            || ': so much was missed in {years} that the total is mostly guesswork, and gives no spawners. Give an estimate in spawner_estimates, or raise max_filled_share.'
        from seasons
        where is_guesswork
        union all
        select
            'warning',
            null,
            year,
            rtrim(series, ',') || ': counts cover much less of {years} than of other years, so those totals may be low.'
        from lengths
        where relative_length < 0.75 and @fill_missing_days not in ('run_timing', 'zero')
        union all
        -- That is probably an oversight if a population is left without spawners.
        select
            case
                when
                    exists (
                        select population
                        from core.populations
                        except
                        select population
                        from core.spawners
                    )
                then 'warning'
                else 'info'
            end,
            null,
            null,
            site || ' is no part of any population, so it gives passage but no spawners. Link it in population_parts.'
        from seasons
        where site not in (select site from steps.parts where site is not null)
    ),
    found as (
        select *
        from doubts
        union all by name
        select
            'warning' as severity,
            year,
            source_file,
            source_sheet,
            min(source_row) over (partition by term, status, source_file, source_sheet) as source_row,
            term || case
                when is_daily and direction = 'downstream'
                then ' have blanks in {years}, so the net count may be high.'
                when status = 'not_measured' and is_daily and label is not null
                then ' were not counted in {years}, so the site''s total may be low.'
                when status = 'not_measured'
                then ' were not counted in {years}, so any total that they belong to is unknown.'
                else ' have blanks in {years}, so their total may be low.'
            end
            || ' Write 0 if there were none.' as message
        from terms
        -- Adults' blank days are among the missing days, and jacks' matter only where they count as spawners.
        where
            (
                status = 'not_measured'
                or (
                    status = 'incomplete'
                    and not (is_daily and life_stage = 'adult' and direction is distinct from 'downstream')
                )
            )
            and (not is_daily or (site, life_stage) in (select (site, life_stage) from steps.parts))
    )
select distinct @_finding_columns(), @_finding_place()
from found
