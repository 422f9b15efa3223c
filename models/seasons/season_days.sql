model(
    name steps.season_days,
    kind full,
    description 'The fish past all of a population''s sites on each day, for forecasts in the season. It has the whole seasons, and an open one as far as every site has counted',
    grain(population, year, date)
)
;

with
    series as (
        select distinct population, site, species, run, life_stage
        from steps.site_parts
        where
            life_stage is not null
            and @_is_inseason_for(population, @inseason_populations)
            and (@inseason_is_always or population in (select population from steps.open_years))
    ),
    runs as (select distinct population, site, species, run from series),
    daily as (
        select site, species, run, life_stage, year, date, fish, 0 as filled
        from steps.counts
        union all
        select site, species, run, life_stage, year, date, 0, fish::decimal(18, 6)
        from core.filled_days
    ),
    summed as (
        select
            runs.population,
            daily.year,
            daily.date,
            sum(case when series.life_stage is not null then daily.fish end) as fish,
            sum(case when series.life_stage is not null then filled end) as filled,
            sum(case when daily.life_stage = 'jack' then daily.fish + filled end) as jacks
        from runs
        join daily on @_same_run(daily, runs)
        left join series on series.population = runs.population and @_same_series(series, daily)
        group by runs.population, daily.year, daily.date
    ),
    whole_years as (
        select population, year
        from steps.dam_parts
        group by population, year
        having
            count(fish)
            = (select count(distinct part) from steps.site_parts as own where own.population = dam_parts.population)
        except
        select population, year
        from summed
        where date is null and fish is not null
    ),
    open_runs as (
        select running.population, running.year, runs.site, season.* exclude (site, year)
        from steps.open_years as running
        join runs using (population)
        join steps.count_seasons as season on @_same_run(season, runs) and season.year = running.year
        where days_counted > 0
    ),
    reached as (
        select runs.population, judged.year, min(judged.last_date) as closes
        from steps.judged_seasons as judged
        join runs on @_same_run(runs, judged)
        where is_open
        group by runs.population, judged.year
    ),
    open_spans as (
        select population, year, min(opens) as opens, min(reached.closes) as closes
        from open_runs
        join reached using (population, year)
        group by population, year
        having
            count(distinct site) = (select count(distinct site) from runs where runs.population = open_runs.population)
    ),
    open_days as (
        select population, year, unnest(generate_series(opens, closes, interval 1 day))::date as date from open_spans
    ),
    open_marks as (
        select
            population,
            year,
            date,
            bool_and(
                date not between opens
                and closes
                or substring(counted_days, date - make_date(year - 1, 1, 1) + 1, 1) = '1'
            ) as is_counted
        from open_days
        join open_runs using (population, year)
        group by population, year, date
    ),
    open_records as (
        -- Fish may have been counted before the day on which the season is said to open.
        select summed.* from summed join open_spans using (population, year) where date <= closes
    ),
    chosen as (
        select summed.*, false as is_open, true as is_counted
        from summed
        semi join whole_years using (population, year)
        where date is not null and fish is not null
        union all by name
        select population, year, date, fish, filled, jacks, true as is_open, coalesce(is_counted, true) as is_counted
        from open_marks
        full join open_records using (population, year, date)
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    date::date as date,  -- Day
    coalesce(fish, 0)::double as fish,  -- Net fish counted, of every origin
    coalesce(filled, 0)::double as filled,  -- Fish that fill_missing_days added in a whole season
    jacks::double as jacks,  -- Jacks, whether or not they are among the fish
    is_open::boolean as is_open,  -- Whether the season is still running
    is_counted::boolean as is_counted  -- False for a day of an open season that some site missed
from chosen
