model(
    name steps.part_fish,
    kind full,
    description 'Each part''s count, less its losses and expanded to spawners. The ledger takes these',
    grain(population, part, year)
)
;

with
    counted as (
        select
            *,
            case
                when is_dam
                then 1 - coalesce(fallback, 0)
                when fish is not null
                then 1
                when redds is not null
                then fish_per_redd / (1 + coalesce(redd_error, 0))
                when peak_count is not null
                then fish_per_peak_count
                else 1 / (stream_life * coalesce(observer_efficiency, 1))
            end as fish_per_count,
            case when fish is not null or habitat_km is null then 1 else habitat_km / length_km end as to_habitat,
            coalesce(fish, fish_days, redds, peak_count) * fish_per_count * to_habitat as present,
            case when is_before_losses then coalesce(hatchery_removals, 0) else 0 end as marked_taken,
            case when is_before_losses then coalesce(broodstock_removed, 0) else 0 end as unmarked_taken,
            case
                when is_before_losses then coalesce(removals, 0) + coalesce(harvest_above, 0) else 0
            end as others_taken,
            -- Carcasses are those of fish that got past any removals, but not all of them spawned.
            case
                when fish is not null then (1 - coalesce(prespawn_mortality, 0)) / coalesce(habitat_share, 1) else 1
            end as expansion,
            1 - coalesce(unmarked_hatchery_fraction, 0) as truly_natural,
            coalesce(redd_error_se, 0) / (1 + coalesce(redd_error, 0)) as redd_cv,
            pow(coalesce(expansion_cv, 0), 2)
            + redd_cv * redd_cv
            + case
                when fish_days is null
                then 0
                else pow(coalesce(stream_life_cv, 0), 2) + pow(coalesce(observer_efficiency_cv, 0), 2)
            end as squared_cv
        from steps.part_counts
        join steps.marks using (population, part, year)
        left join
            (
                select population, part, year, lasting_expansion, lasting_live, is_redd_error_lasting
                from steps.part_factors
            ) as factors using (population, part, year)
    ),
    remaining as (
        select
            *,
            present * marked_share - marked_taken as marked_left,
            present * (1 - marked_share) - unmarked_taken as unmarked_left,
            present - marked_taken - unmarked_taken as both_left,
            coalesce(least(both_left - others_taken, marked_left, unmarked_left) < -1e-6, false) as is_short,
            -- ABS removes only rounding: anything further under zero is caught as is_short.
            case when not is_short then abs(both_left - others_taken) * expansion end as total
        from counted
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part
    year::int as year,  -- Return year: the year of spawning
    total::double as total_spawners,  -- Spawners of both origins
    sqrt(pow(standard_error * fish_per_count * to_habitat * expansion, 2) + total * total * squared_cv)::double
    as standard_error,  -- Their standard error. 0 for a whole count at a dam, and NULL where it is unknown
    case when is_redd_error_shared then total * redd_cv end::double as shared_error,  -- The part of it that comes from a redd error that other parts have too
    (
        total * sqrt(
            lasting_expansion
            + is_redd_error_lasting::int * redd_cv * redd_cv
            + (fish_days is not null)::int * lasting_live
        )
    )::double as lasting_error,  -- The part of it that comes from factors that every year has
    case
        when unmarked_left is not null and both_left >= 1e-9
        then least(abs(unmarked_left) / both_left, 1) * truly_natural
        else (1 - marked_share) * truly_natural
    end::double as natural_share,  -- Their natural share, where the part's marks show it
    truly_natural::double as unmarked_natural_share,  -- Natural share of the unmarked fish
    case when is_before_losses then broodstock_removed * truly_natural end::double as broodstock_removed,  -- Natural-origin fish taken for broodstock
    is_short::boolean as is_negative  -- Whether fewer than no fish were left, so that spawners are unknown
from remaining
