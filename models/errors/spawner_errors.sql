model(
    name steps.spawner_errors,
    kind full,
    description 'The relative errors of each year''s spawners: as stated or worked out, or else by default',
    grain(population, year)
)
;

with
    years as (
        select
            *,
            coalesce(total_spawners, natural_spawners) as fish,
            method = 'field_records' and not is_filled as is_by_part,
            coalesce(scale_factor, 1) as scale
        from core.spawners
    ),
    fills as (
        select
            population,
            year,
            @_sum_by(total_spawners, total_spawners) as filled,
            sqrt(@_known_sum(standard_error * standard_error)) as fill_error
        from
            (
                select *
                from core.gap_fills
                union all by name
                select *
                from core.part_fills
                where source = 'field_records' or population not in (select population from core.part_expansions)
            ) as every_fill
        group by population, year
    ),
    pieces as (
        select
            population,
            year,
            parts.method,
            parts.total_spawners * scale as fish,
            parts.standard_error * scale as stated,
            lasting_error * scale as lasting
        from core.part_expansions as parts
        join
            (select population, part, year, lasting_error from steps.part_fish) as factors using (
                population, part, year
            )
        join years using (population, year)
        where is_by_part
        union all
        select
            population,
            year,
            method,
            greatest(fish - case when is_filled then filled * scale else 0 end, 0),
            standard_error,
            0
        from years
        left join fills using (population, year)
        where not is_by_part
    ),
    defaults as (
        -- ARG_MAX passes over blanks, so each CV comes from the most specific row that gives it.
        select kinds.*, arg_max(cv, detail) as cv, coalesce(arg_max(common_cv, detail), 0) as common_cv
        from (select distinct population, method from pieces) as kinds
        left join
            (
                select
                    population,
                    method,
                    cv,
                    common_cv,
                    2 * (population is not null)::int + (method is not null)::int as detail
                from raw.default_errors
                union all
                select population, null, abundance_error, null, 1.5
                from raw.populations
            ) as given
            on coalesce(given.population = kinds.population, true)
            and coalesce(given.method = kinds.method, true)
        group by kinds.population, kinds.method
    ),
    summed as (
        select
            population,
            year,
            @_sum_by(stated * stated, stated) as stated_variance,
            @_sum_by(lasting * lasting, lasting) as lasting_variance,
            -- A dam's own error is only that of missed days, and a factor's is not that of the count.
            @_known_sum(
                case
                    when stated is null
                    then fish * cv
                    when method = 'dam_count' or (lasting > 0 and stated <= lasting * (1 + 1e-9))
                    then fish * coalesce(cv, 0)
                    else 0
                end
            ) as by_default,
            bool_and(cv is not distinct from 0) as is_exact,
            @_sum_by(fish * common_cv, fish * common_cv) as common
        from pieces
        join defaults using (population, method)
        group by population, year
    ),
    examined as (
        select population, year, sum(examined order by part, is_at_trap) as sampled
        from steps.sampled_origins
        where
            marked_share is not null
            and source = case
                when (population, year) in (select (population, year) from years where method = 'field_records')
                then 'field_records'
                else 'estimate'
            end
            and (population, year) not in (
                select (population, year)
                from steps.part_counts
                where marked + unmarked > 0 or marked_fraction is not null
            )
            and (population, year) not in (
                select (population, year) from steps.year_shares where source not in ('field_records', 'age_samples')
            )
        group by population, year
    ),
    judged as (
        select
            years.*,
            is_exact or years.standard_error = 0 as is_census,
            lasting_variance,
            common,
            counts.population is not null as is_subtracted,
            coalesce(
                pow(years.standard_error, 2),
                case when is_filled then pow(fill_error * scale, 2) else coalesce(stated_variance, 0) end
            )
            + by_default * by_default as variance,
            coalesce(
                counts.standard_error / nullif(years.fish, 0),
                sqrt(
                    phos
                    * (1 - phos)
                    / nullif(greatest(coalesce(natural_sampled + hatchery_sampled, sampled, 0) - 1, 0), 0)
                ),
                hatchery_fraction_error * phos
            ) as phos_error
        from years
        left join summed using (population, year)
        left join fills using (population, year)
        left join examined using (population, year)
        left join (select population, hatchery_fraction_error from raw.populations) as known using (population)
        left join
            (
                select *
                from steps.hatchery_counts
                semi join
                    (select population, year, origin_from as source from steps.sources where precedence = 1) as used
                    using (population, year, source)
            ) as counts using (population, year)
        where years.fish > 0
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    case when variance > 0 or is_census then sqrt(greatest(variance - lasting_variance, 0)) / fish end::double as cv,  -- Relative error of this year's spawners that is its own; NULL if unknown
    (sqrt(lasting_variance + common * common) / fish)::double as common_cv,  -- Their relative error that is the same in every year
    case when phos > 0 then phos_error / nullif(1 - phos, 0) end::double as origin_cv,  -- Relative error of their natural share; NULL if unknown, or without hatchery fish
    coalesce(phos > 0, false)::boolean as has_hatchery,  -- Whether any are hatchery fish
    is_subtracted::boolean as is_subtracted  -- Whether natural spawners are the total less hatchery spawners that are known by themselves
from judged
