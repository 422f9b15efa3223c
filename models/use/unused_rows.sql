model(
    name steps.unused_rows,
    kind full,
    description 'Each input row that reaches no result, or that gives something for which another source is used',
    grain(records, source_file, source_sheet, source_row, quantity, outranked_by)
)
;

with
    best as (
        select population, year, source as best, origin_from
        from steps.sources
        where precedence = 1 and coalesce(natural_spawners, total_spawners) is not null
    ),
    estimates as (
        select
            *,
            case when part is null then 'estimate' else 'estimate_parts' end as source,
            coalesce(natural_spawners, total_spawners) is not null as has_spawners
        from steps.estimates
        left join best using (population, year)
    ),
    surveys as (
        select
            sources, is_used, min(case when is_used then method end) over (partition by population, part, year) as best
        from steps.part_reaches
    ),
    recovered as (
        select recoveries.*
        from raw.tag_recoveries as recoveries
        join steps.tag_fisheries as fisheries on fisheries.code = recoveries.fishery
        join steps.tag_groups as releases on releases.code = upper(ltrim(tag_code, '0'))
        where stage <> 'none' and @_is_tag_usable()
    ),
    outranked as (
        select sources, 'spawners' as quantity, best as outranked_by
        from estimates
        where has_spawners and source <> best
        union
        select sources, 'origin', coalesce(origin_from, best)
        from estimates
        where not has_spawners and source not in (best, coalesce(origin_from, best))
        union
        select @_cite(brood_tables), 'spawners', best
        from staging.brood_cells as cells
        join best on best.population = cells.population and best.year = brood_year
        where coalesce(natural_spawners, total_spawners) is not null and best <> 'brood_table'
        union
        select sources, 'surveys', best
        from surveys
        where not is_used
        union
        select sources, 'ages', outranked_by
        from steps.age_offers
        where outranked_by is not null and offer in ('estimate', 'field_records')
        union
        select sources, 'removals', outranked_by
        from steps.removals
        where outranked_by is not null
        union
        select sources, 'harvest', used.basis
        from steps.harvest_terms as terms
        join steps.harvests as used using (population, origin, year)
        where as_of = @_today() and terms.basis <> used.basis
    ),
    used as (
        -- What the steps cite,
        select sources
        from estimates
        union
        select other_sources
        from estimates
        where habitat_area is not null
        union
        select sources
        from surveys
        union
        select sources
        from steps.factor_sources
        union
        select sources
        from steps.marks
        union
        select sources
        from steps.origin_predictors
        semi join steps.arriving_fish using (population, year)
        union
        select sources
        from steps.sampled_origins
        semi join (select * from best where origin_from = 'age_samples') as split using (population, year)
        where source = 'estimate'
        union
        select sources
        from steps.age_offers
        union
        select sources
        from steps.repeat_shares
        where as_of = @_today()
        union
        select sources
        from steps.removals
        join steps.year_limits as limits using (population, year)
        where
            @_is_removal_in_run(limits)
            and (other_population is distinct from population or is_below or other_part <> given_part)
        union
        select sources
        from steps.age_losses
        where as_of = @_today()
        union
        select sources
        from steps.maturation
        union
        select sources
        from steps.predator_rates
        where as_of = @_today()
        -- and the rows that a core table takes as they are.
        union
        select @_cite(passage_factors)
        from steps.day_factors
        union
        select @_cite(expansion_factors)
        from raw.expansion_factors
        where female_fraction is not null and population in (select population from core.sampled_ages where is_by_sex)
        union
        select @_cite(trusted_totals)
        from raw.trusted_totals
        where
            (scaling_group, year) in (
                select (scaling_group, year)
                from core.spawners
                join raw.populations using (population)
                where scale_factor is not null
            )
        union
        select @_cite(brood_tables)
        from staging.brood_cells
        join (select * from steps.age_limits where source = 'brood_table') as limits using (population)
        where @_is_in_run(age, limits)
        union
        select @_cite(broodstock)
        from raw.broodstock
        union
        select @_both_sources(sources, survival_sources)
        from steps.smolt_groups
        union
        select @_cite(smolts)
        from raw.smolts
        union
        select sources
        from steps.smolt_age_shares
        semi join (select * from steps.smolt_pieces where is_split) as split using (population)
        union
        select sources
        from steps.age_class_counts
        semi join core.sea_ages using (population, origin, year)
        union
        select sources
        from steps.hatchery_smolts
        union
        select sources
        from steps.egg_classes
        union
        select @_cite(stock_shares)
        from raw.stock_shares
        where period is null
        union
        select @_cite(indicator_cohorts)
        from raw.indicator_cohorts
        union
        select @_cite(tag_releases)
        from raw.tag_releases
        where upper(ltrim(tag_code, '0')) in (select upper(ltrim(tag_code, '0')) from raw.tag_recoveries)
        union
        select sources
        from (@_citations(tag_recoveries, recovered, run_year)) as cited
    ),
    cited as (
        select distinct unnest(string_split(sources, chr(10))) as citation, quantity, outranked_by
        from
            (
                select *
                from outranked
                union all by name
                select *
                from used
            ) as every_use
    ),
    -- A citation may list a million rows, so it is taken apart once, before they are unnested.
    parsed as (
        select
            json_extract_string(citation, '$[0]') as records,
            json_extract_string(citation, '$[1]') as source_file,
            json_extract_string(citation, '$[2]') as source_sheet,
            json_extract(citation, '$[3]')::int[] as source_rows,
            quantity,
            outranked_by
        from cited
    ),
    cited_rows as (
        select distinct records, source_file, source_sheet, unnest(source_rows) as source_row, quantity, outranked_by
        from parsed
    ),
    unused as (
        select *
        from cited_rows
        where outranked_by is not null
        union all by name
        (
            select *
            from (@_traced_rows()) as traced
            except
            select records, source_file, source_sheet, source_row
            from cited_rows
        )
    )
select
    records::text as records,  -- The input table
    source_file::text as source_file,  -- File that the row came from
    source_sheet::text as source_sheet,  -- Sheet of that file, if it is a workbook
    source_row::int as source_row,  -- Row of that file
    quantity::text as quantity,  -- What it gives that is outranked: spawners, origin, surveys, ages, removals or harvest. NULL if it reaches no result
    outranked_by::text as outranked_by  -- The source that is used instead
from unused
