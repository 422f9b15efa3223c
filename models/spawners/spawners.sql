model(
    name core.spawners,
    kind full,
    description 'Spawners by origin, for each population and year with data',
    grain(population, year),
    audits(unique_combination_of_columns(columns := (population, year)), origins_sum_to_total)
)
;

with
    scales as (
        -- A group is scaled only in years when all of its members are known.
        select
            trusted.scaling_group,
            trusted.year,
            max(trusted.total_spawners) / nullif(@_known_sum(chosen.total_spawners), 0) as factor
        from raw.trusted_totals as trusted
        join raw.populations as members on members.scaling_group = trusted.scaling_group
        left join
            steps.filled_spawners as chosen on chosen.population = members.population and chosen.year = trusted.year
        group by trusted.scaling_group, trusted.year
    ),
    field as (
        select
            population,
            year,
            nullif(sum(case when fish is not null then fish_filled end order by part), 0)
            / nullif(sum(fish order by part), 0) as filled_share
        from steps.dam_parts
        group by population, year
    ),
    removed as (
        select
            population,
            year,
            case
                when bool_or(disposition = 'broodstock')
                then @_known_sum(case when disposition = 'broodstock' then fish else 0 end)
            end as broodstock,
            case
                when bool_or(disposition <> 'broodstock')
                then @_known_sum(case when disposition <> 'broodstock' then fish else 0 end)
            end as others
        from steps.removed_fish
        where origin = 'natural' and disposition not in ('unspecified', 'harvest_above', 'catch')
        group by population, year
    ),
    caught as (
        select population, year, @_known_sum(fish) as natural_catch from steps.natural_catches group by population, year
    )
select
    chosen.population::text as population,  -- Name of the population
    chosen.year::int as year,  -- Return year: the year of spawning
    (chosen.natural_spawners * coalesce(factor, 1))::double as natural_spawners,  -- Natural-origin spawners
    (chosen.hatchery_spawners * coalesce(factor, 1))::double as hatchery_spawners,  -- Hatchery-origin spawners
    (chosen.total_spawners * coalesce(factor, 1))::double as total_spawners,  -- Spawners of both origins
    (chosen.hatchery_spawners / nullif(chosen.total_spawners, 0))::double as phos,  -- Hatchery-origin share of spawners
    chosen.method::text as method,  -- Where the numbers came from: estimate, brood_table, field_records, regression or neighbours
    chosen.is_origin_assumed::boolean as is_origin_assumed,  -- Whether all spawners were taken to be natural, for want of any data on origin
    chosen.is_filled::boolean as is_filled,  -- Whether all or part of the year was filled, from other series, years or streams
    factor::double as scale_factor,  -- What the spawners were multiplied by to meet a trusted total; NULL if they were not
    natural_catch::double as natural_catch,  -- Natural-origin fish caught, where spawner_estimates gives them
    removed.broodstock::double as broodstock_removed,  -- Natural-origin fish taken for broodstock, where given
    (chosen.standard_error * coalesce(factor, 1))::double as standard_error,  -- Standard error of total_spawners (of natural_spawners where the total is unknown), where it is known
    case when chosen.method = 'field_records' then field.filled_share end::double as filled_share,  -- Share of the fish past its dams that were filled in for missed days; NULL if none were
    estimates.run_size::double as given_run_size,  -- Natural-origin fish before harvest and predation, where given
    estimates.habitat_area::double as habitat_area,  -- Area of spawning habitat, where given
    estimates.natural_sampled::double as natural_sampled,  -- Fish examined for origin that were natural, where given
    estimates.hatchery_sampled::double as hatchery_sampled,  -- Fish examined for origin that were from a hatchery, where given
    estimates.is_phos_estimated::boolean as is_phos_estimated,  -- False if the year is known to have no hatchery spawners, where given
    removed.others::double as others_removed,  -- Other natural-origin fish that the table removals lists, less any outplants that arrived
    case when chosen.method = 'estimate' then estimates.estimate_kind end::text as estimate_kind,  -- NOSA for fish alive to spawn, or Escapement for fish past a point, where the estimate says
    (fills.phos is not null and chosen.natural_spawners is not null)::boolean as is_origin_filled  -- Whether the split by origin comes from core.origin_fills
from (@_closed_years(steps.filled_spawners)) as chosen
left join
    steps.estimate_details as estimates on estimates.population = chosen.population and estimates.year = chosen.year
left join core.origin_fills as fills on fills.population = chosen.population and fills.year = chosen.year
left join field on field.population = chosen.population and field.year = chosen.year
left join removed on removed.population = chosen.population and removed.year = chosen.year
left join caught on caught.population = chosen.population and caught.year = chosen.year
left join raw.populations as known on known.population = chosen.population
left join scales on scales.scaling_group = known.scaling_group and scales.year = chosen.year
order by population, year
