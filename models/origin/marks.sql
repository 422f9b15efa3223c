model(
    name steps.marks,
    kind full,
    description 'The marked share of each part''s fish, as far as its own records show it, and the place at which that share holds',
    grain(population, part, year)
)
;

with
    samples as (
        -- A part's own samples come before those of all parts, and the trap's before those of the spawning grounds.
        select
            counts.population,
            counts.part,
            counts.year,
            sampled.marked_share as sampled_share,
            is_at_trap,
            is_place_assumed,
            examined,
            formula,
            sampled.sources
        from steps.part_counts as counts
        join
            steps.sampled_origins as sampled
            on sampled.population = counts.population
            and sampled.year = counts.year
            and coalesce(sampled.part = counts.part, true)
        where
            source = 'field_records'
            and sampled.marked_share is not null
            and (
                is_before_losses
                or not is_at_trap
                or (counts.population, counts.year)
                not in (select (population, year) from steps.removals where origin <> 'unknown' and fish <> 0)
            )
        qualify
            row_number() over (
                partition by counts.population, counts.part, counts.year
                order by sampled.part nulls last, is_at_trap = is_before_losses desc
            )
            = 1
    ),
    counts as (
        select
            population,
            part,
            year,
            samples.* exclude (population, part, year),
            greatest(marked, 0) as seen_marked,
            greatest(unmarked, 0) as seen_unmarked,
            seen_marked + seen_unmarked as seen,
            greatest(fish - seen, 0) as unseen,
            marked_fraction is null and seen = 0 and sampled_share is not null as is_sampled,
            @_worked(
                marked_share,
                case
                    when is_sampled
                    then sampled_share
                    when seen = 0
                    then marked_fraction
                    when marked_fraction is null
                    then seen_marked / seen
                    else (seen_marked + unseen * marked_fraction) / (seen + unseen)
                end
            )
        from steps.part_counts
        left join samples using (population, part, year)
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part
    year::int as year,  -- Return year: the year of spawning
    marked_share::double as marked_share,  -- Marked share of the fish; NULL if nothing shows it
    (is_sampled and not is_at_trap)::boolean as is_after_removals,  -- Whether it is that of the fish left after removals, and not of those counted
    (is_sampled and is_place_assumed)::boolean as is_place_assumed,  -- Whether it is from samples that do not say where they were taken
    case when is_sampled then examined end::double as examined,  -- Fish examined, if it is from samples
    case when is_sampled then formula else marked_share_formula end::text as formula,  -- Its arithmetic
    case when is_sampled then sources end::text as sources  -- The rows of those samples
from counts
