model(
    name steps.seasons,
    kind full,
    description 'The season that applies to each counted series and each surveyed or sampled population',
    grain(site, species, run, population)
)
;

with
    sampled as (
        select population
        from raw.redd_surveys
        union
        select population
        from raw.age_samples
        union
        select population
        from raw.live_counts
    ),
    series as (
        select distinct site, species, run, null::text as population
        from raw.dam_counts
        union all
        select null, known.species, known.run, sampled.population
        from sampled
        left join raw.populations as known on known.population = sampled.population
    ),
    fitting as (
        select
            series.*,
            given.year_starts,
            given.named_for,
            given.first_day,
            given.last_day,
            4 * (coalesce(given.site, given.population) is not null)::int
            + 2 * (given.run is not null)::int
            + (given.species is not null)::int as detail
        from series
        join
            raw.seasons as given
            on (given.species is null or given.species = series.species)
            and (given.run is null or given.run = series.run)
            and (
                coalesce(given.site, given.population) is null
                or given.site = series.site
                or given.population = series.population
            )
    )
select
    site::text as site,  -- Dam, ladder or weir, for a counted series
    species::text as species,  -- Species
    run::text as run,  -- Run timing
    population::text as population,  -- Name of the population, for surveys and samples
    nullif(arg_max(year_starts, (detail, year_starts)), '01-01')::text as year_starts,  -- First day of the run's year, as MM-DD, unless it is 01-01
    arg_max(case when year_starts is not null then (named_for = 'start')::int end, (detail, year_starts))::int
    as years_back,  -- 1 if the run's year is named for its start, and 0 for its end
    arg_max(first_day, (detail, first_day))::text as first_day,  -- First day that should be counted, as MM-DD
    arg_max(last_day, (detail, last_day))::text as last_day  -- Last day that should be counted, as MM-DD
from fitting
group by site, species, run, population
