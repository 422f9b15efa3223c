model(
    name steps.seasons,
    kind full,
    description 'The season that applies to each counted series and each surveyed or sampled population',
    grain(site, species, run, population, is_juvenile)
)
;

with
    records as (select distinct site, species, run, population, is_juvenile from (@_dated_records()) as dated),
    takers as (
        select
            parts.population,
            site,
            coalesce(parts.species, known.species) as species,
            coalesce(parts.run, known.run) as run
        from raw.population_parts as parts
        left join raw.populations as known using (population)
        where site is not null
        union
        select population, population, species, run
        from
            (
                select population
                from raw.populations
                union
                select population
                from raw.seasons
                where population is not null
            ) as named
        left join raw.populations using (population)
        anti join raw.population_parts using (population)
    ),
    series as (
        -- Counts that name no species or run have those of the populations that take them, if these agree.
        select
            records.*,
            coalesce(
                records.species, case when min(takers.species) = max(takers.species) then min(takers.species) end
            ) as own_species,
            coalesce(
                records.run,
                case when min(takers.run) = max(takers.run) and count(takers.run) = count(*) then min(takers.run) end
            ) as own_run,
            case when min(takers.population) = max(takers.population) then min(takers.population) end as own_population
        from records
        left join
            takers
            on takers.site = records.site
            and coalesce(takers.species = records.species, true)
            and coalesce(takers.run = records.run, true)
        where records.site is not null
        group by records.site, records.species, records.run, records.population, records.is_juvenile
        union all
        select null, known.species, known.run, population, is_juvenile, known.species, known.run, population
        from records
        left join raw.populations as known using (population)
        where population is not null
    ),
    fitting as (
        select
            series.*,
            given.year_starts,
            -- Young fish go by the spring in which they leave, whatever their parents' year is named for.
            case
                when is_juvenile then given.year_starts < '06-01' else given.named_for = 'start'
            end as is_named_for_start,
            given.first_day,
            given.last_day,
            16 * (given.life_stage is not null and is_juvenile)::int
            + 8 * coalesce(given.site = series.site, false)::int
            + 4 * coalesce(given.population = own_population, false)::int
            + 2 * (given.run is not null)::int
            + (given.species is not null)::int as detail,
            @_cite(seasons) as sources
        from series
        join
            raw.seasons as given
            on (given.species is null or given.species = own_species)
            and (given.run is null or given.run = own_run)
            and (
                coalesce(given.site, given.population) is null
                or given.site = series.site
                or given.population = own_population
            )
            and coalesce((given.life_stage = 'juvenile') = is_juvenile, not is_juvenile or given.year_starts >= '07-01')
    )
select
    site::text as site,  -- Dam, ladder or weir, for a counted series
    species::text as species,  -- Species
    run::text as run,  -- Run timing
    population::text as population,  -- Name of the population, for surveys and samples
    is_juvenile::boolean as is_juvenile,  -- Whether it is the season of the population's traps
    nullif(arg_max(year_starts, (detail, year_starts)), '01-01')::text as year_starts,  -- First day of the run's year, as MM-DD, unless it is 01-01
    arg_max(case when year_starts is not null then is_named_for_start::int end, (detail, year_starts))::int
    as years_back,  -- 1 if the run's year is named for its start, and 0 for its end
    arg_max(first_day, (detail, first_day))::text as first_day,  -- First day that should be counted, as MM-DD
    arg_max(last_day, (detail, last_day))::text as last_day,  -- Last day that should be counted, as MM-DD
    @_all_sources(sources)::text as sources  -- The rows of seasons that fit
from fitting
group by site, species, run, population, is_juvenile
