model(
    name core.part_expansions,
    kind full,
    description 'Each part''s count, expanded to spawners by origin. steps.part_counts has the counts and factors',
    grain(population, part, year),
    audits(unique_combination_of_columns(columns := (population, part, year)), origins_sum_to_total)
)
;

select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part
    year::int as year,  -- Return year: the year of spawning
    method::text as method,  -- dam_count, darroch, mark_recapture, carcasses, fish_days, trapezoid, gaussian, redds or peak_count
    natural_spawners::double as natural_spawners,  -- Natural-origin spawners
    hatchery_spawners::double as hatchery_spawners,  -- Hatchery-origin spawners, marked or not
    split.total_spawners::double as total_spawners,  -- Spawners of both origins
    fish.standard_error::double as standard_error,  -- Standard error of total_spawners. 0 for a whole count at a dam, and NULL where it is unknown
    coalesce(fish.marked_share, case when split.total_spawners = 0 or is_origin_assumed then 0 end)::double
    as marked_fraction,  -- Marked share of the fish counted, before any removals
    fish.broodstock_removed::double as broodstock_removed,  -- Natural-origin fish taken for broodstock
    is_origin_assumed::boolean as is_origin_assumed,  -- Whether all fish were taken to be unmarked, for want of any data on origin
    is_negative::boolean as is_negative  -- Whether fewer than no fish were left, so that spawners are unknown
from steps.part_fish as fish
join steps.part_counts using (population, part, year)
join (select * from steps.origins where source = 'field_records') as split using (population, part, year)
order by population, part, year
