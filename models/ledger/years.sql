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
                where as_of = 9999
                union
                select population, year, age, adjustments
                from steps.maturation
                semi join (select * from core.returns where ocean_deaths > 0) as fished using (population, year, age)
            ) as terms
        where adjustments <> ''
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
                when is_filled or filled_share > 0
                then 'filled'
                else 'measured'
            end as of_spawners,
            case
                when natural_spawners + hatchery_spawners is null
                then 'not_measured'
                when is_origin_assumed
                then 'assumed'
                when is_filled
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
                when harvest_method = 'assumed_zero' or names <> ['stock_shares']
                then 'assumed'
                else 'measured'
            end as of_harvest,
            case when harvest_method is not null then array_to_string(names, ', ') end as adjustments
        from steps.spans
        left join core.spawners using (population, year)
        left join ages using (population, year)
        left join core.runs using (population, year)
        left join adjusted using (population, year)
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    case when is_empty_line then 'empty_line' else of_spawners end::text as spawners,  -- Status of the spawners. Filled: by regression, or with missed days or streams filled in
    case when is_empty_line then 'empty_line' else of_origin end::text as origin,  -- Status of their split by origin. Assumed: all natural, for want of any data
    case when is_empty_line then 'empty_line' else of_ages end::text as ages,  -- Status of the ages. Filled: the mean of the sampled years. Assumed: from the species or a neighbour
    case when is_empty_line then 'empty_line' else of_harvest end::text as harvest,  -- Status of the harvest. Filled: with a mean rate or share. Assumed: 0 for want of any data, or borrowed or adjusted
    adjustments::text as harvest_adjustments  -- Those that apply of indicator_stock, neighbour_rates, mean_rates, stock_shares, mean_shares, unlanded_deaths, mark_selective and scaled
from judged
order by population, year
