model(
    name checks.seasons,
    kind full,
    description 'Records that may be in the wrong year',
    grain(population, year, message)
)
;

with
    dated as (
        select site, species, run, year, date, fish::double as fish
        from steps.counts
        where fish > 0
        union all by name
        select population, 'age_samples' as records, year, date, fish
        from steps.samples
        where fish > 0
        union all by name
        select population, 'live_counts' as records, year, date, fish
        from steps.live_visits
        where fish > 0
        union all by name
        select
            population,
            'redd_surveys' as records,
            coalesce(year, year(date)) as year,
            date,
            coalesce(redds, live_fish, (redd_id is not null)::int) as fish
        from raw.redd_surveys
        where
            population
            not in (select population from steps.seasons where population is not null and year_starts is not null)
    ),
    new_year as (
        -- Surveys are far apart, so a month either side counts as well.
        select site, species, run, population, records
        from dated
        where date is not null
        group by site, species, run, population, records
        having
            bool_and(year = year(date))
            and least(
                sum(case when month(date) >= 12 - (site is null)::int then fish else 0 end),
                sum(case when month(date) <= 1 + (site is null)::int then fish else 0 end)
            )
            > 0.01 * sum(fish)
    ),
    stated as (
        select site, species, run, date, year, source_file, source_sheet, source_row
        from raw.dam_counts
        where year is not null and not is_year_in_date
        union all by name
        select population, date, year, source_file, source_sheet, source_row
        from raw.redd_surveys
        where not is_year_in_date
        union all by name
        select population, date, year, source_file, source_sheet, source_row
        from raw.age_samples
        where not is_year_in_date
        union all by name
        select population, date, year, source_file, source_sheet, source_row
        from raw.live_counts
        where not is_year_in_date
    ),
    overruled as (
        select stated.population, source_file, source_sheet, list(distinct source_row order by source_row) as numbers
        from stated
        join
            steps.seasons as season
            on season.site is not distinct from stated.site
            and season.population is not distinct from stated.population
            and (
                stated.site is null
                or (season.species is not distinct from stated.species and season.run is not distinct from stated.run)
            )
        join
            steps.spawn_years as spawn
            on spawn.year_starts = season.year_starts
            and spawn.years_back = season.years_back
            and spawn.date = stated.date
        where spawn.year <> stated.year
        group by all
    ),
    doubts as (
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
        from new_year
        where site is not null
        union all
        select
            'warning',
            population,
            null,
            'its '
            || records
            || ' have fish just before and just after New Year, but are totalled by calendar year. If one run spans New Year, give it a row in seasons.'
        from new_year
        where site is null
        union all
        select
            'warning',
            parts.population,
            null,
            'counts at '
            || parts.site
            || ' are given to a spawn year by a season that its dated samples and surveys do not share. Give the population its species and run, or its own row in seasons.'
        from steps.parts as parts
        join
            steps.seasons as counted
            on counted.site = parts.site
            and counted.species is not distinct from parts.species
            and counted.run is not distinct from parts.run
        left join steps.seasons as own on own.population = parts.population
        where
            counted.year_starts is not null
            and own.year_starts is null
            and parts.population in (
                select population
                from raw.age_samples
                where date is not null and year is null
                union
                select population
                from raw.redd_surveys
                where date is not null and year is null
                union
                select population
                from raw.live_counts
                where year is null
            )
    ),
    found as (
        select *
        from doubts
        union all by name
        select
            'warning' as severity,
            population,
            source_file,
            source_sheet,
            numbers[1] as source_row,
            'the year given is used, though seasons would put the date in another: rows '
            || array_to_string(numbers[1:20], ', ')
            || case when length(numbers) > 20 then ' and ' || (length(numbers) - 20) || ' more' else '' end
            || '. If that column is only the calendar year, list it in ignore_columns under [[sources]].' as message
        from overruled
    )
select distinct @_finding_columns(), @_finding_place()
from found
