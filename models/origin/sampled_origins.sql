model(
    name steps.sampled_origins,
    kind full,
    description 'What each year''s samples show of origin, at each place on the river. This is the only place where they are asked',
    grain(population, source, part, year, is_at_trap)
)
;

with
    marked as (select * from steps.samples where origin <> 'unknown' and fish > 0),
    in_run as (
        select marked.*, source, coalesce(sampled_at = 'trap', false) as is_at_trap
        from marked
        join steps.age_limits as limits using (population)
        where source in ('field_records', 'estimate') and @_is_sample_in_run(limits)
    ),
    shares as (
        select
            population,
            source,
            part,
            year,
            is_at_trap,
            sum(fish)::double as examined,
            sum(case when origin = 'hatchery' then fish else 0 end)::double as marked,
            bool_or(sampled_at is null) as is_place_assumed
        from in_run
        group by population, source, part, year, is_at_trap
    ),
    worked as (
        -- Programmes that age fish of only one origin list no others.
        select *, @_worked(marked_share, case when origins = 2 then marked / examined end)
        from shares
        join
            (select population, count(distinct origin) as origins from marked group by population) as seen using (
                population
            )
    )
select
    worked.population::text as population,  -- Name of the population
    worked.source::text as source,  -- Whose ages the fish are held to: field_records, or estimate for any other source
    worked.part::text as part,  -- Name of the part; NULL for all parts
    worked.year::int as year,  -- Return year: the year of spawning
    worked.is_at_trap::boolean as is_at_trap,  -- Whether they were sampled before any removals, and not on the spawning grounds
    is_place_assumed::boolean as is_place_assumed,  -- Whether a row does not say where
    examined::double as examined,  -- Fish examined
    marked::double as marked,  -- Those of them that were marked
    marked_share::double as marked_share,  -- Their share; NULL if the population's samples are all of one origin
    marked_share_formula::text as formula,  -- Its arithmetic
    sources::text as sources  -- The rows that it came from
from worked
join
    (@_citations(age_samples, in_run, population, source, part, year, is_at_trap)) as cited
    on cited.population = worked.population
    and cited.source = worked.source
    and cited.year = worked.year
    and cited.part is not distinct from worked.part
    and cited.is_at_trap = worked.is_at_trap
