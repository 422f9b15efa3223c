model(
    name steps.marks,
    kind full,
    description 'The marked share of the fish counted in each part, as far as its own records show it',
    grain(population, part, year)
)
;

with
    samples as (
        select
            population,
            part,
            year,
            sum(case when origin = 'hatchery' then fish else 0 end)::double / sum(fish)::double as marked_share
        from steps.samples
        where
            origin <> 'unknown'
            and fish > 0
            and not (is_jack and population in (select population from steps.uncounted_jacks))
        group by population, part, year
    ),
    counts as (
        select
            counts.*,
            greatest(marked, 0) as seen_marked,
            greatest(unmarked, 0) as seen_unmarked,
            greatest(fish - seen_marked - seen_unmarked, 0) as unseen,
            -- The marked share of fish whose marks were not seen.
            coalesce(
                marked_fraction,
                seen_marked / nullif(seen_marked + seen_unmarked, 0),
                own.marked_share,
                common.marked_share
            ) as unseen_share
        from steps.part_counts as counts
        left join
            samples as own on own.population = counts.population and own.part = counts.part and own.year = counts.year
        left join
            samples as common
            on common.population = counts.population
            and common.part is null
            and common.year = counts.year
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part
    year::int as year,  -- Return year: the year of spawning
    case
        when seen_marked + seen_unmarked = 0
        then unseen_share
        else (seen_marked + unseen * unseen_share) / (seen_marked + seen_unmarked + unseen)
    end::double as marked_share  -- Marked share of the fish counted, before any removals; NULL if nothing shows it
from counts
