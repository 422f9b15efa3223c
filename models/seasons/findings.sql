model(
    name checks.seasons,
    kind full,
    description 'Records that may be in the wrong year, or in their year twice',
    grain(population, year, message)
)
;

with
    dated as (
        select dated.*, season.year_starts, season.years_back
        from (@_dated_records()) as dated
        left join
            steps.seasons as season
            on coalesce(season.site, season.population) = coalesce(dated.site, dated.population)
            and (season.site is null) = (dated.site is null)
            and season.is_juvenile = dated.is_juvenile
            and case when season.site is not null then season.species end is not distinct from dated.species
            and case when season.site is not null then season.run end is not distinct from dated.run
        where date is not null
    ),
    series as (
        -- Surveys are far apart, so a month either side of New Year counts as well.
        select
            site,
            species,
            run,
            population,
            records,
            is_juvenile,
            year_starts,
            years_back,
            bool_or(year is null) as goes_by_date,
            year_starts is null
            and bool_and(coalesce(year = year(date), true))
            and least(
                sum(case when month(date) >= 12 - (site is null)::int then fish else 0 end),
                sum(case when month(date) <= 1 + (site is null)::int then fish else 0 end)
            )
            > 0.01 * sum(fish) as is_cut_at_new_year
        from dated
        where fish > 0
        group by site, species, run, population, records, is_juvenile, year_starts, years_back
    ),
    counted as (
        select *
        from (@_with_every_year(dam_counts)) as counts
        where site in (select site from raw.dam_counts where date is null)
    ),
    totals as (
        -- A row for a whole year, beside rows for its days, would count the same fish twice.
        select source_file, source_sheet, source_row
        from counted
        qualify
            date is null
            and count is not null
            and count(date) over (partition by site, species, run, life_stage, label, year) > 0
        union all
        select source_file, source_sheet, source_row
        from (@_with_years(redd_surveys)) as surveys
        qualify date is null and redds is not null and count(date) over (partition by population, reach, year) > 0
        union all
        select source_file, source_sheet, source_row
        from (@_with_years(removals)) as log
        qualify
            date is null
            and count > 0
            and count(date) over (partition by population, part, disposition, origin, life_stage, year) > 0
    ),
    idle as (
        select given.*
        from raw.seasons as given
        where @_cite(seasons) not in (select unnest(string_split(sources, chr(10))) from steps.seasons)
    ),
    found as (
        select
            'warning' as severity,
            null::text as population,
            null::int as year,
            site
            || ': '
            || coalesce(run || ' ', '')
            || coalesce(species, 'fish')
            || ' pass in both December and January, but are totalled by calendar year. If one run spans New Year, give it a row in seasons.'
            as message
        from series
        where is_cut_at_new_year and site is not null
        union all by name
        select
            'warning' as severity,
            population,
            'its '
            || records
            || ' have fish just before and just after New Year, but are totalled by calendar year. If one run spans New Year, give it a row in seasons'
            || case when is_juvenile then ', with the life_stage juvenile.' else '.' end as message
        from series
        where is_cut_at_new_year and site is null
        union all by name
        select
            'warning' as severity,
            parts.population,
            'counts at '
            || parts.site
            || ' are given to a spawn year by a season that its dated '
            || own.records
            || ' do not share. Give the population its species and run, or give it and the site the same row in seasons.'
            as message
        from steps.parts as parts
        left join
            steps.seasons as site_season
            on site_season.site = parts.site
            and site_season.species is not distinct from parts.species
            and site_season.run is not distinct from parts.run
        join series as own on own.population = parts.population and not own.is_juvenile
        where
            (site_season.year_starts is not null or parts.site in (select site from series where goes_by_date))
            and own.goes_by_date
            and (
                site_season.year_starts is distinct from own.year_starts
                or (own.year_starts is not null and site_season.years_back <> own.years_back)
            )
        union all by name
        select
            'warning' as severity,
            population,
            source_file,
            source_sheet,
            source_row,
            'the year given is used, though seasons would put the date in another: {rows}. If that column is only the calendar year, list it in ignore_columns under [[sources]].'
            as message
        from dated
        join steps.spawn_years as spawn using (year_starts, years_back, date)
        where spawn.year <> dated.year
        union all by name
        select
            'error' as severity,
            source_file,
            source_sheet,
            source_row,
            'this row is for a whole year that also has dated rows. Give it a date, or remove one or the other.'
            as message
        from totals
        union all by name
        -- It matters only if there are records without a season that it may have been meant for.
        select
            case when count(series.records) > 0 then 'warning' else 'info' end as severity,
            source_file,
            source_sheet,
            source_row,
            'this row of seasons fits no record. Check its names, and give the records or their population that species and run.'
            as message
        from idle
        left join
            (
                select
                    series.* replace (
                        coalesce(series.species, known.species) as species, coalesce(series.run, known.run) as run
                    )
                from series
                left join raw.populations as known on known.population = coalesce(series.population, series.site)
            ) as series
            on series.year_starts is null
            and goes_by_date
            and idle.population is null
            and coalesce(idle.site = series.site, idle.site is null)
            and coalesce(idle.species = series.species, true)
            and coalesce(idle.run = series.run, true)
        group by source_file, source_sheet, source_row
    )
select distinct @_finding_columns(), @_finding_place()
from found
