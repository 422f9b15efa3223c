model(
    name steps.absences,
    kind full,
    description 'Each term that other years have and a year lacks, and what is made of that. This is the only place where absence is judged',
    grain(population, year, kind, scope, term)
)
;

with
    listed as (select *, coalesce(population, '') as owner from steps.listed_terms),
    expected as (
        -- Fish whose origin is unknown in one year may have any in another.
        select kind, owner, scope, keys, min(term) as term
        from
            (
                select * replace (list_transform(keys, own -> nullif(own, 'unknown')) as keys)
                from listed
                where is_expected
            ) as wanted
        group by kind, owner, scope, keys
    ),
    years as (
        select
            kind,
            population,
            owner,
            scope,
            year,
            bool_or(is_zero_stated) as is_zero_stated,
            list(keys) filter (where is_present) as present
        from listed
        group by kind, population, owner, scope, year
        having not bool_or(is_whole)
    ),
    lacking as (
        -- A row that names no ladder, origin or fishery is for all of them.
        select
            kind,
            population,
            scope,
            year,
            term,
            keys,
            case when is_zero_stated then 'stated_zero' else 'assumed_zero' end as meaning
        from years
        join expected using (kind, owner, scope)
        where
            coalesce(
                length(
                    list_filter(
                        present,
                        own -> list_bool_and(
                            list_transform(range(1, length(keys) + 1), i -> coalesce(own[i] = keys[i], true))
                        )
                    )
                ),
                0
            )
            = 0
    ),
    counted as (
        select population, site, species, run, life_stage, concat_ws(' ', site || ':', run, species) as scope
        from steps.parts
        where site is not null
    ),
    blanks as (
        -- Pieces of a term that is there. Each of these has a finding of its own.
        select population, scope, year, 'days' as term, 'assumed_zero' as meaning
        from counted
        join core.passage as own on @_same_series(own, counted)
        where days_missing > days_filled and fish is not null
        union
        select population, scope, year, 'some counts', 'assumed_zero'
        from counted
        join steps.count_terms as own on @_same_series(own, counted)
        where
            status <> 'measured'
            and not (is_daily and own.life_stage = 'adult' and direction is distinct from 'downstream')
        union
        select population, scope, year, 'some counts', 'assumed_zero'
        from counted
        join steps.count_hours as own on @_same_series(own, counted)
        where lacks_downstream
        union
        select population, scope, year, 'passage factors', 'assumed_zero'
        from counted
        join
            steps.unfactored_years as own
            on own.site = counted.site
            and own.species is not distinct from counted.species
            and own.run is not distinct from counted.run
        union
        select population, scope, year, 'hours', 'filled'
        from counted
        join core.hourly_days as own on @_same_series(own, counted)
        where shifts is null and fish <> fish_counted
        union
        select
            population,
            'in part "' || part || '",',
            year,
            'a visit to ' || coalesce('reach ' || reach, 'its reach'),
            'assumed_zero'
        from steps.part_reaches as used
        where
            is_used
            and unit in ('redds', 'peak_count')
            and (population, year, coalesce(reach, ''))
            in (select (population, year, coalesce(reach, '')) from steps.reach_counts where blank_visits > 0)
    ),
    every_absence as (
        select *
        from lacking
        union all by name
        select 'blank' as kind, *
        from blanks
        union all by name
        select distinct
            'part' as kind, population, source as scope, year, 'part "' || part || '"' as term, 'stated_zero' as meaning
        from steps.ledger
        semi join (select * from steps.sources where precedence = 1) as used using (population, source, year)
        where status = 'not_surveyed'
    )
select distinct
    population::text as population,  -- Name of the population; NULL for a site that none takes
    year::int as year,  -- Return year: the year of spawning
    kind::text as kind,  -- As in steps.listed_terms; part; or blank, for a piece of a term
    scope::text as scope,  -- The sum that lacks it, in words
    term::text as term,  -- What is absent
    meaning::text as meaning  -- assumed_zero; stated_zero, if the project says that there were no fish; or filled
from every_absence
where (population, year) not in (select (population, year) from steps.spans where is_empty_line) or population is null
