model(
    name steps.part_removals,
    kind full,
    description 'What comes off each counted part''s fish: removals, and the fisheries above the count',
    grain(population, part, year)
)
;

with
    removals as (
        -- A count is later raised to all of the habitat, and outplants that were not in it must not be.
        select
            removals.* replace (
                removals.fish * case
                    when is_arrival and (is_below or other_population <> population or other_part <> part)
                    then coalesce(habitat_share, 1)
                    else 1
                end as fish
            )
        from steps.removals as removals
        join steps.part_factors using (population, part, year)
    ),
    taken as (
        select
            population,
            part,
            year,
            @_known_sum(case when origin = 'hatchery' then fish else 0 end) as marked,
            @_known_sum(case when origin = 'natural' then fish else 0 end) as unmarked,
            @_known_sum(case when origin = 'unknown' then fish else 0 end) as others,
            sum(case when origin = 'natural' and disposition = 'broodstock' then fish end order by fish) as broodstock
        from removals
        join (select * from steps.age_limits where source = 'field_records') as limits using (population)
        where part is not null and outranked_by is null and @_is_removal_in_run(limits)
        group by population, part, year
    ),
    fished as (
        select
            counts.population,
            counts.part,
            counts.year,
            @_known_product(case when origin = 'hatchery' then 1 - rate else 1 end) as marked_survival,
            @_known_product(case when origin = 'natural' then 1 - rate else 1 end) as unmarked_survival
        from steps.part_counts as counts
        join
            steps.given_rates as rates
            on rates.population = counts.population
            and rates.year = counts.year
            and coalesce(rates.part = counts.part, true)
        where is_above and is_before_losses and age is null
        group by counts.population, counts.part, counts.year
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part
    year::int as year,  -- Return year: the year of spawning
    case when taken.year is null then 0 else taken.marked end::double as marked_removed,  -- Marked fish taken; NULL if unknown
    case when taken.year is null then 0 else taken.unmarked end::double as unmarked_removed,  -- Unmarked fish taken
    case when taken.year is null then 0 else others end::double as others_removed,  -- Fish of unknown origin taken
    broodstock::double as unmarked_broodstock,  -- Those of the unmarked ones that were broodstock, where given
    case when fished.year is null then 1 else marked_survival end::double as marked_survival,  -- Share of the marked fish left that got past the rates above the count
    case when fished.year is null then 1 else unmarked_survival end::double as unmarked_survival  -- The same of the unmarked ones
from steps.part_counts
left join taken using (population, part, year)
left join fished using (population, part, year)
