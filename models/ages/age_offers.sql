model(
    name steps.age_offers,
    kind full,
    description 'Every source''s ages for each origin and year, held to the ages that are in the run, and ranked',
    grain(population, origin, year, offer, age)
)
;

with
    places as (
        select
            max(precedence) filter (where source = 'estimate') as given,
            max(precedence) filter (where source = 'estimate_parts') as by_age,
            max(precedence) filter (where source = 'field_records') as sampled
        from steps.source_order
    ),
    spawners_by_age as (
        select
            split.population,
            split.year,
            split.age,
            has_mixed_ages,
            sources,
            unnest(['natural', 'hatchery']) as origin,
            unnest([coalesce(split.natural_spawners, split.total_spawners), split.hatchery_spawners]) as fish
        from
            (
                select *
                from steps.origins
                where age is not null
                qualify (part is null) = bool_or(part is null) over (partition by population, year)
            ) as split
        join
            steps.estimates as given
            on given.population = split.population
            and given.year = split.year
            and given.part is not distinct from split.part
            and given.age = split.age
    ),
    run_by_age as (
        select population, year, age, run_size as fish, other_sources as sources
        from steps.estimates
        where age is not null and run_size is not null
        qualify (part is null) = bool_or(part is null) over (partition by population, year)
    ),
    removed as (
        select population, origin, year, age, fish, sources
        from steps.removed_fish
        where disposition not in ('unspecified', 'harvest_above', 'catch')
    ),
    aged_removals as (
        select population, origin, year, age, @_known_sum(fish) as fish, @_all_sources(sources) as sources
        from removed
        where age is not null
        group by population, origin, year, age
        having abs(sum(fish)) > 1e-9
    ),
    escaped as (
        select
            population,
            origin,
            year,
            @_known_sum(case when age is null then fish else 0 end) as unaged,
            sum(case when age is not null then fish end order by fish) as aged,
            bool_or(age is not null and abs(fish) > 1e-9) as has_aged,
            coalesce(bool_or(age is null and fish > 0 and is_removal), false) as has_unaged_removals
        from
            (
                select *, true as is_removal
                from removed
                union all by name
                select
                    population,
                    year,
                    unnest(['natural', 'hatchery']) as origin,
                    unnest([natural_spawners, hatchery_spawners]) as fish
                from steps.sources
                where precedence = 1
            ) as every_fish
        group by population, origin, year
    ),
    samples as (
        select samples.* replace (ages_of as origin)
        from steps.samples as samples
        join steps.year_limits as limits using (population, year)
        where
            fish > 0
            and @_is_sample_in_run(limits)
            and (
                age is not null
                or (population, ages_of, year)
                in (select (population, origin, year) from steps.weighted_ages where is_keyed or is_by_sex)
            )
    ),
    caught_above as (select * from steps.removed_fish where disposition = 'catch' and age is not null and fish > 0),
    died as (
        select
            population,
            year,
            'field_records' as source,
            @_known_sum(prespawn_deaths) / nullif(@_known_sum(total_spawners), 0) as per_spawner
        from steps.part_fish
        group by population, year
    ),
    trapped as (
        -- Samples from the trap do show the fish that were then caught above it, and those are added back at their
        -- own ages.
        select
            population,
            origin,
            year,
            max(
                case when origin = 'natural' then natural_spawners else hatchery_spawners end
                * (1 + coalesce(per_spawner, 0))
            )
            + @_known_sum(fish) as at_trap
        from steps.removed_fish
        join (select * from steps.sources where precedence = 1) as best using (population, year)
        left join died using (population, year, source)
        semi join caught_above using (population, origin, year)
        where (population, origin, year) in (select (population, origin, year) from samples where sampled_at = 'trap')
        group by population, origin, year
    ),
    sampled as (
        -- Samples from the spawning grounds show nothing of the fish that were removed, which may have ages of their
        -- own.
        select
            *,
            coalesce(
                has_aged
                and unaged > 0
                and (population, origin, year)
                not in (select (population, origin, year) from samples where sampled_at = 'trap'),
                false
            ) as lacks_removed
        from steps.weighted_ages
        join (@_citations(age_samples, samples, population, origin, year)) as cited using (population, origin, year)
        left join escaped using (population, origin, year)
        left join trapped using (population, origin, year)
    ),
    terms as (
        select shares.*, 'natural' as origin, proportion as amount, 'estimate' as offer, given as place
        from staging.age_proportions as shares
        join steps.year_limits as limits using (population, year)
        cross join places
        where @_is_in_run(age, limits)
        union all by name
        select
            population,
            origin,
            year,
            age,
            sample_size,
            sources,
            'field_records' as offer,
            places.sampled as place,
            proportion * case when lacks_removed then unaged else coalesce(at_trap, 1) end as amount
        from sampled
        cross join places
        union all by name
        select population, origin, year, age, 'field_records' as offer, - caught.fish as amount
        from caught_above as caught
        semi join (select * from sampled where at_trap is not null) as aged using (population, origin, year, age)
        union all by name
        -- The ages of both origins together are a poor guide to either's, so any samples come first.
        select
            population,
            origin,
            year,
            age,
            sources,
            fish as amount,
            'spawners' as offer,
            case when has_mixed_ages then 6 else by_age end as place
        from spawners_by_age
        cross join places
        union all by name
        -- A run's ages, and so a brood table's, are not quite those of its escapement.
        select
            population, 'natural' as origin, year, age, sources, fish as amount, 'run' as offer, by_age + 0.5 as place
        from run_by_age
        cross join places
        union all by name
        select population, 'natural' as origin, year, age, recruits as amount, 'brood_table' as offer, 7 as place
        from steps.brood_ages
        where is_whole_year and not is_left_out and recruits > 0
        union all by name
        select population, origin, year, age, sources, fish as amount, offer, place
        from aged_removals
        join
            (
                select distinct population, origin, year, 'spawners' as offer, null as place
                from spawners_by_age
                union all
                select distinct population, origin, year, 'field_records', null
                from sampled
                where lacks_removed
                union all
                -- By themselves they give the ages only if they are all of the removals, and most of the fish.
                select population, origin, year, 'removals', 8
                from escaped
                where not has_unaged_removals and aged >= unaged
            ) as joined using (population, origin, year)
    ),
    cells as (
        -- A sample may by chance show fewer fish of an age than arrived as outplants, or were caught.
        select
            population,
            origin,
            year,
            offer,
            age,
            max(place) as place,
            max(sample_size) as sample_size,
            @_all_sources(sources) as sources,
            case when @_known_sum(amount) < 0 then 0 else @_known_sum(amount) end as at_this_age
        from terms
        group by population, origin, year, offer, age
    ),
    offers as (
        select
            population,
            origin,
            year,
            offer,
            max(place) as place,
            max(sample_size) as sample_size,
            @_known_sum(at_this_age) as at_all_ages,
            @_all_sources(sources) as sources
        from cells
        group by population, origin, year, offer
        having at_all_ages > 0
    ),
    ranked as (
        select *, arg_min(offer, (place, offer)) over (partition by population, origin, year) as best from offers
    ),
    worked as (
        select ranked.*, age, @_worked(proportion, at_this_age / at_all_ages)
        from cells
        join ranked using (population, origin, year, offer)
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    offer::text as offer,  -- estimate (age_composition), field_records (age_samples), spawners, run, brood_table or removals
    age::int as age,  -- Total age
    proportion::double as proportion,  -- Share of the year's escapement of this origin
    proportion_formula::text as formula,  -- Its arithmetic
    sample_size::double as sample_size,  -- Fish aged that year, where known
    (place = 6)::boolean as has_mixed_ages,  -- Whether they are the ages of both origins together
    nullif(best, offer)::text as outranked_by,  -- The offer that is used, if it is another
    sources::text as sources  -- The rows that it came from
from worked
