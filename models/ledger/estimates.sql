model(
    name steps.estimates,
    kind full,
    description 'spawner_estimates with its files joined, and without the ages that are not in the run: one row for each population, part, year and age',
    grain(population, part, year, age)
)
;

with
    files as (
        select
            *,
            count(coalesce(natural_spawners, total_spawners)) over (partition by source_file, source_sheet)
            > 0 as lists_spawners,
            coalesce(fresh_age, salt_age) is not null as is_class,
            list_filter(
                [
                    case
                        when natural_spawners is null and count(natural_spawners) over one_age > 0
                        then 'natural_spawners'
                    end,
                    case
                        when hatchery_spawners is null and count(hatchery_spawners) over one_age > 0
                        then 'hatchery_spawners'
                    end,
                    case
                        when total_spawners is null and count(total_spawners) over one_age > 0 then 'total_spawners'
                    end,
                    case
                        when standard_error is null and count(standard_error) over one_age > 0 then 'standard_error'
                    end,
                    case
                        when natural_sampled is null and count(natural_sampled) over one_age > 0 then 'natural_sampled'
                    end,
                    case
                        when hatchery_sampled is null and count(hatchery_sampled) over one_age > 0
                        then 'hatchery_sampled'
                    end,
                    case
                        when broodstock_removed is null and count(broodstock_removed) over one_age > 0
                        then 'broodstock_removed'
                    end,
                    case when run_size is null and count(run_size) over one_age > 0 then 'run_size' end
                ],
                name -> name is not null
            ) as blanks
        from (@_closed_years(raw.spawner_estimates)) as estimates
        window one_age as (partition by source_file, source_sheet, population, part, year, age)
    ),
    classes as (
        -- The expectations see to it that no two rows disagree on a cell.
        select
            population,
            part,
            year,
            age,
            max(natural_spawners) as natural_spawners,
            max(hatchery_spawners) as hatchery_spawners,
            max(total_spawners) as total_spawners,
            bool_or(lists_spawners) as lists_spawners,
            bool_or(is_class) as is_class,
            flatten(list(case when is_class then blanks else [] end)) as blanks,
            max(standard_error) as standard_error,
            max(natural_fraction) as natural_fraction,
            max(natural_sampled) as natural_sampled,
            max(hatchery_sampled) as hatchery_sampled,
            max(is_phos_estimated) as is_phos_estimated,
            max(broodstock_removed) as broodstock_removed,
            max(run_size) as run_size,
            @_sum_by(natural_catch, natural_catch) as natural_catch,
            max(habitat_area) as habitat_area,
            min(estimate_kind) as estimate_kind,
            max(repeat_share) as repeat_share,
            @_all_sources(
                case
                    when
                        coalesce(
                            natural_spawners,
                            hatchery_spawners,
                            total_spawners,
                            natural_fraction,
                            natural_sampled,
                            hatchery_sampled,
                            standard_error,
                            is_phos_estimated::int
                        )
                        is not null
                        or lists_spawners
                    then @_cite(spawner_estimates)
                end
            ) as sources,
            @_all_sources(
                case
                    when coalesce(broodstock_removed, run_size, habitat_area, repeat_share) is not null
                    then @_cite(spawner_estimates)
                end
            ) as other_sources
        from files
        left join (select * from steps.age_limits where source = 'estimate') as limits using (population)
        where @_is_in_run(age, limits)
        group by population, part, year, age, fresh_age, salt_age
    ),
    weighed as (
        -- The classes of a total age, such as 1.3 and 2.2, add up.
        select
            *,
            coalesce(total_spawners, natural_spawners, 1) as size,
            coalesce(
                run_size,
                coalesce(
                    natural_spawners,
                    total_spawners - hatchery_spawners,
                    total_spawners * natural_fraction,
                    total_spawners * natural_sampled / nullif(natural_sampled + hatchery_sampled, 0),
                    total_spawners,
                    1
                )
                + coalesce(natural_catch, 0)
                + coalesce(broodstock_removed, 0)
            ) as run
        from classes
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part; NULL for the whole population
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age; NULL for all ages
    (@_sum_of_classes(natural_spawners, natural_spawners))::double as natural_spawners,  -- Natural-origin spawners
    (@_sum_of_classes(hatchery_spawners, hatchery_spawners))::double as hatchery_spawners,  -- Hatchery-origin spawners
    (@_sum_of_classes(total_spawners, total_spawners))::double as total_spawners,  -- Spawners of both origins
    bool_or(lists_spawners)::boolean as lists_spawners,  -- Whether a file of spawners has the row, so that a blank in it is a count that is missing
    sqrt(@_sum_of_classes(standard_error, standard_error * standard_error))::double as standard_error,  -- Standard error of total_spawners or, without them, of natural_spawners
    case
        when
            count(natural_fraction) = count(*) filter (where is_class or natural_fraction is not null)
            or not bool_or(is_class and natural_fraction is not null)
        then @_mean_of_classes(natural_fraction, size)
    end::double as natural_fraction,  -- Natural-origin share of spawners
    (@_sum_of_classes(natural_sampled, natural_sampled))::double as natural_sampled,  -- Fish examined for origin that were natural
    (@_sum_of_classes(hatchery_sampled, hatchery_sampled))::double as hatchery_sampled,  -- Fish examined for origin that were from a hatchery
    max(is_phos_estimated)::boolean as is_phos_estimated,  -- False if the year is known to have no hatchery spawners
    (@_sum_of_classes(broodstock_removed, broodstock_removed))::double as broodstock_removed,  -- Natural-origin fish taken for broodstock
    (@_sum_of_classes(run_size, run_size))::double as run_size,  -- Natural-origin fish before harvest and predation
    max(habitat_area)::double as habitat_area,  -- Area of spawning habitat
    min(estimate_kind)::text as estimate_kind,  -- NOSA or Escapement, where given
    case
        when count(repeat_share) > 0 then @_mean_of_classes(coalesce(repeat_share, case when is_class then 0 end), run)
    end::double as repeat_share,  -- Share of the natural-origin fish that had spawned before
    @_all_sources(sources)::text as sources,  -- The rows that give spawners or their origin
    @_all_sources(other_sources)::text as other_sources  -- The rows that give the other numbers
from weighed
group by population, part, year, age
