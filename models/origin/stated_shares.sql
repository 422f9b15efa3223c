model(
    name steps.stated_shares,
    kind full,
    description 'The natural share that a source states for its own spawners, where it does not count each origin',
    grain(population, source, part, year, age)
)
;

with
    stated as (
        select
            population,
            case when part is null then 'estimate' else 'estimate_parts' end as source,
            part,
            year,
            age,
            coalesce(
                natural_fraction,
                natural_sampled / nullif(natural_sampled + hatchery_sampled, 0),
                case when not is_phos_estimated then 1 end
            ) as share
        from steps.estimates
        union all
        select population, 'field_records', part, year, null, natural_share
        from steps.part_fish
    )
select
    population::text as population,  -- Name of the population
    source::text as source,  -- brood_table, estimate, estimate_parts or field_records
    part::text as part,  -- Name of the part; NULL for the whole population
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age; NULL for all ages
    share::double as natural_share  -- Natural share of the spawners
from stated
where share is not null
