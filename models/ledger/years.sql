model(
    name core.years,
    kind full,
    description 'What each year''s numbers rest on. Each status is measured, filled, assumed, not_measured or empty_line',
    grain(population, year)
)
;

with
    ages as (select population, year, min(method) as method from core.age_composition group by population, year),
    adjusted as (
        select population, year, list_sort(list_distinct(flatten(list(string_split(adjustments, ', '))))) as names
        from
            (
                select population, year, age, adjustments
                from steps.age_losses
                where origin = 'natural' and as_of = @_today()
                union
                select population, year, age, adjustments
                from steps.maturation
                semi join (select * from core.returns where ocean_deaths > 0) as fished using (population, year, age)
            ) as terms
        where adjustments <> ''
        group by population, year
    ),
    absent as (
        select
            population,
            year,
            -- Counts and surveys bear on the spawners only where those come from them.
            bool_or(meaning = 'filled') as has_filled,
            bool_or(
                kind = 'part' or (kind = 'reach' or meaning = 'assumed_zero') and kind not in ('removal', 'fishery')
            ) as lacks_spawners,
            bool_or(kind = 'removal' and meaning = 'assumed_zero') as lacks_removals,
            bool_or(kind = 'fishery' and not starts_with(scope, 'for hatchery fish')) as lacks_harvest,
            string_agg(distinct term, '; ' order by term) as terms
        from steps.absences
        where
            kind in ('part', 'removal', 'fishery')
            or (population, year) in (select (population, year) from core.spawners where method = 'field_records')
        group by population, year
    ),
    judged as (
        select
            population,
            year,
            is_empty_line,
            case
                when coalesce(natural_spawners, total_spawners) is null
                then 'not_measured'
                when is_filled or filled_share > 0 or has_filled
                then 'filled'
                when
                    lacks_spawners
                    or (
                        lacks_removals
                        and (population, year)
                        in (select (population, year) from steps.part_counts where is_before_losses)
                        and spawners.method = 'field_records'
                    )
                then 'assumed'
                else 'measured'
            end as of_spawners,
            case
                when natural_spawners + hatchery_spawners is null
                then 'not_measured'
                when is_origin_assumed
                then 'assumed'
                when is_filled or is_origin_filled
                then 'filled'
                else 'measured'
            end as of_origin,
            case
                when ages.method is null
                then 'not_measured'
                when ages.method = 'mean'
                then 'filled'
                when ages.method in ('species', 'neighbour')
                then 'assumed'
                else 'measured'
            end as of_ages,
            case
                when harvest_method is null
                then 'not_measured'
                when list_has_any(names, ['mean_rates', 'mean_shares'])
                then 'filled'
                when
                    harvest_method = 'assumed_zero'
                    or not list_has_all(['stock_shares', 'unlanded_deaths'], coalesce(names, []))
                    or lacks_harvest
                then 'assumed'
                else 'measured'
            end as of_harvest,
            case when harvest_method is not null then array_to_string(names, ', ') end as adjustments,
            case
                when natural_spawners is not null and escapement is null
                then 'not_measured'
                when lacks_removals
                then 'assumed'
                else 'measured'
            end as of_removals,
            terms
        from steps.spans
        left join core.spawners as spawners using (population, year)
        left join ages using (population, year)
        left join core.runs using (population, year)
        left join adjusted using (population, year)
        left join absent using (population, year)
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    case when is_empty_line then 'empty_line' else of_spawners end::text as spawners,  -- Status of the spawners. Filled: by regression, or with missed hours, days or streams filled in. Assumed: something that is absent counts as 0
    case when is_empty_line then 'empty_line' else of_origin end::text as origin,  -- Status of their split by origin. Filled: by origin_fills, or with the spawners. Assumed: all natural, for want of any data
    case when is_empty_line then 'empty_line' else of_ages end::text as ages,  -- Status of the ages. Filled: the mean of the sampled years. Assumed: from the species or a neighbour
    case when is_empty_line then 'empty_line' else of_harvest end::text as harvest,  -- Status of the harvest. Filled: with a mean rate or share. Assumed: 0 for want of any data, without a fishery that other years have, or borrowed or adjusted
    adjustments::text as harvest_adjustments,  -- Those that apply of indicator_stock, neighbour_rates, mean_rates, stock_shares, mean_shares, unlanded_deaths, mark_selective and scaled
    case when is_empty_line then 'empty_line' else of_removals end::text as removals,  -- Status of the removals. Assumed: other years have some that this one does not give, which count as 0
    terms::text as absent  -- The ladders, reaches, fisheries and other terms that other years have and this one lacks
from judged
order by population, year
