model(
    name steps.recapture_cells,
    kind full,
    description 'The whole matrix of each stratified mark-recapture study, with its strata in order',
    grain(population, year, reach, release_order, recovery_order)
)
;

with
    strata as (
        select
            *,
            {'population':population, 'year':year, 'reach':reach} as study,
            count(marks_recovered) over same_study > 0 as is_crossed,
            -- Names that differ only in their numbers, such as "week 9" and "week 10", give their own order. Others
            -- have the file's.
            case
                when count(distinct regexp_replace(stratum, '\d+|^release |^recovery ', '', 'g')) over same_study = 1
                then list_transform(regexp_extract_all(stratum, '\d+'), digits -> digits::double)
            end as numbers
        from raw.mark_recapture
        where stratum is not null
        window same_study as (partition by population, year, reach)
    ),
    ordered as (
        select
            *,
            row_number() over (
                partition by study order by stratum_order, numbers, source_file, source_sheet, source_row, stratum
            ) as place
        from strata
        qualify count(*) over (partition by study) > 1
    ),
    given as (
        select
            {'population':population, 'year':year, 'reach':reach} as study,
            release_stratum,
            recovery_stratum,
            recaptured
        from raw.stratum_recaptures
    ),
    cells as (
        select
            releases.population,
            releases.year,
            releases.reach,
            releases.marked,
            recoveries.examined,
            releases.stratum as released,
            releases.place as release_order,
            recoveries.stratum as recovered,
            recoveries.place as recovery_order,
            count(given.recaptured) over (partition by releases.study) > 0 as has_matrix,
            -- With neither a matrix nor marks_recovered, each stratum's recaptures are of its own marks.
            coalesce(
                given.recaptured,
                case when not has_matrix and releases.place = recoveries.place then releases.recaptured end,
                0
            ) as fish
        from ordered as releases
        join ordered as recoveries on recoveries.study = releases.study and recoveries.examined > 0
        left join
            given
            on given.study = releases.study
            and given.release_stratum = releases.stratum
            and given.recovery_stratum = recoveries.stratum
        where releases.marked > 0
        qualify has_matrix or not releases.is_crossed
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    reach::text as reach,  -- Reach that the study covers
    release_order::int as release_order,  -- Place of the release stratum among the study's strata
    recovery_order::int as recovery_order,  -- Place of the recovery stratum
    regexp_replace(released, '^release ', '')::text as release_stratum,  -- Stratum in which the fish were marked
    regexp_replace(recovered, '^recovery ', '')::text as recovery_stratum,  -- Stratum in which they were examined
    marked::double as marked,  -- Fish marked in the release stratum
    examined::double as examined,  -- Fish examined in the recovery stratum, marked or not
    fish::double as recaptured  -- Fish that were both
from cells
