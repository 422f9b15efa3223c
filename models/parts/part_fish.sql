model(
    name steps.part_fish,
    kind full,
    description 'Each part''s fish on their way from the count to the gravel. The ledger takes its spawners',
    grain(population, part, year)
)
;

with
    counted as (
        select
            *,
            case when habitat_km is null then 1 else length_km end as km_surveyed,
            coalesce(habitat_km, 1) as km_of_habitat,
            @_worked(
                present,
                case
                    when is_dam
                    then fish * (1 - coalesce(fallback, 0))
                    when fish is not null
                    then fish
                    when redds is not null
                    then redds / (1 + coalesce(redd_error, 0)) * fish_per_redd / km_surveyed * km_of_habitat
                    when peak_count is not null
                    then peak_count * fish_per_peak_count / km_surveyed * km_of_habitat
                    else fish_days / stream_life / coalesce(observer_efficiency, 1) / km_surveyed * km_of_habitat
                end
            ),
            -- Each of these is in proportion to what was counted, and so is its error.
            case
                when standard_error = 0
                then 0
                else
                    standard_error
                    * coalesce(present / nullif(coalesce(fish, fish_days, redds, peak_count), 0), 1 + 0 * fish)
            end as present_error,
            -- Carcasses are those of fish that got past any removals, but not all of them spawned.
            case when fish is not null then coalesce(prespawn_mortality, 0) else 0 end as died_before_spawning,
            case when fish is not null then coalesce(habitat_share, 1) else 1 end as share_of_habitat,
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
        join steps.part_removals using (population, part, year)
        left join
            (
                select population, part, year, lasting_expansion, lasting_live, is_redd_error_lasting
                from steps.part_factors
            ) as factors using (population, part, year)
    ),
    remaining as (
        select
            *,
            present - marked_removed - unmarked_removed as both_left,
            present * marked_share - marked_removed as marked_left,
            present * (1 - marked_share) - unmarked_removed as unmarked_left,
            coalesce(
                least(
                    both_left - others_removed,
                    case when not is_after_removals then least(marked_left, unmarked_left) end
                )
                < -1e-6,
                false
            ) as is_short
        from counted
    ),
    split as (
        -- Fish of unknown origin are removed in proportion, and leave this share as it is.
        select
            *,
            @_worked(
                unmarked_share_left,
                case
                    when is_after_removals and marked_survival = unmarked_survival
                    then 1 - marked_share
                    when is_after_removals
                    then
                        (1 - marked_share)
                        / unmarked_survival
                        / ((1 - marked_share) / unmarked_survival + marked_share / marked_survival)
                    when both_left < 1e-9 or both_left is null or (marked_removed = 0 and unmarked_removed = 0)
                    then 1 - marked_share
                    when unmarked_left <= 0
                    then 0
                    when marked_left <= 0
                    then 1
                    else
                        (present * (1 - marked_share) - unmarked_removed)
                        / (present - marked_removed - unmarked_removed)
                end
            )
        from remaining
    ),
    fished as (
        select
            *,
            @_worked(
                survival_above,
                case
                    when marked_survival = unmarked_survival
                    then unmarked_survival
                    else unmarked_share_left * unmarked_survival + (1 - unmarked_share_left) * marked_survival
                end
            )
        from split
    ),
    spawned as (
        select
            *,
            -- ABS removes only rounding: anything further under zero is caught as is_short.
            @_worked(
                fish_left, case when not is_short then present - marked_removed - unmarked_removed - others_removed end
            ),
            @_worked(total, abs(fish_left) * survival_above / share_of_habitat * (1 - died_before_spawning))
        from fished
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part
    year::int as year,  -- Return year: the year of spawning
    present::double as present,  -- Fish at the count, or that the survey stands for
    abs(fish_left)::double as fish_left,  -- Those of them that were left after removals
    (unmarked_share_left * truly_natural)::double as natural_share_left,  -- The natural share of those
    (abs(fish_left) * survival_above / share_of_habitat * died_before_spawning)::double as prespawn_deaths,  -- Fish that got past the fisheries above the count, and died before spawning
    total::double as total_spawners,  -- Spawners of both origins
    sqrt(
        pow(present_error * survival_above / share_of_habitat * (1 - died_before_spawning), 2)
        + total * total * squared_cv
    )::double as standard_error,  -- Their standard error. 0 for a whole count at a dam, and NULL where it is unknown
    case when is_redd_error_shared then total * redd_cv end::double as shared_error,  -- The part of it that comes from a redd error that other parts have too
    (
        total * sqrt(
            lasting_expansion
            + is_redd_error_lasting::int * redd_cv * redd_cv
            + (fish_days is not null)::int * lasting_live
        )
    )::double as lasting_error,  -- The part of it that comes from factors that every year has
    (unmarked_share_left * unmarked_survival / survival_above * truly_natural)::double as natural_share,  -- Their natural share, where the part's marks show it
    truly_natural::double as unmarked_natural_share,  -- Natural share of the unmarked fish
    case
        when is_after_removals and marked_removed + unmarked_removed <> 0
        then ((1 - unmarked_share_left) * both_left + marked_removed) / nullif(present, 0)
        else marked_share
    end::double as marked_share,  -- Marked share of the fish counted, before any removals
    (unmarked_broodstock * truly_natural)::double as broodstock_removed,  -- Natural-origin fish taken from the count for broodstock
    is_short::boolean as is_negative,  -- Whether fewer than no fish were left, so that spawners are unknown
    present_formula::text as present_formula,  -- The arithmetic of present
    fish_left_formula::text as fish_left_formula,  -- That of fish_left
    unmarked_share_left::double as unmarked_share_left,  -- Unmarked share of the fish left
    unmarked_share_left_formula::text as unmarked_share_left_formula,  -- Its arithmetic
    survival_above::double as survival_above,  -- Share of the fish left that got past the rates above the count
    survival_above_formula::text as survival_above_formula,  -- Its arithmetic
    total_formula::text as total_spawners_formula  -- The arithmetic of total_spawners
from spawned
