model(
    name steps.return_errors,
    kind full,
    description 'What each source of error does to the run of each year and age, to first order. Both the closed form and the draws take these',
    grain(population, year, age, source)
)
;

with
    terms as (
        select
            population,
            year,
            age,
            @_sum_by(case when kind <> 'rate' and is_aged then amount else 0 end, amount) as aged,
            @_known_sum(
                case when kind = 'catch' then variance * later_survival * later_survival else 0 end
            ) as catch_variance,
            @_known_sum(
                case when kind = 'catch' then share_variance * later_survival * later_survival else 0 end
            ) as share_variance,
            @_known_sum(
                case
                    when kind = 'rate' and stage = 'mature' and not is_of_run then variance / pow(1 - amount, 2) else 0
                end
            ) as river_variance,
            @_known_sum(
                case when stage = 'mature' and is_of_run then variance * later_survival * later_survival else 0 end
            ) as river_share_variance,
            @_known_sum(
                case when stage = 'ocean' and not is_of_run then variance / pow(1 - amount, 2) else 0 end
            ) as sea_variance,
            @_known_sum(
                case when stage = 'ocean' and is_of_run then variance * later_survival * later_survival else 0 end
            ) as sea_share_variance,
            bool_or(adjustments like '%stock_shares%') as is_mixed
        from steps.age_losses
        where origin = 'natural' and as_of = @_today()
        group by population, year, age
    ),
    cells as (
        select
            *,
            -- What one fish that reached the river stands for.
            1 / coalesce(rate_survival, 1) as raised,
            coalesce(escapement / (1 - predation_rate), 0) * raised as escaped,
            coalesce(added_catch, run_size - escaped) as caught,
            escaped * coalesce(natural_spawners / nullif(year_escapement, 0), 0) as spawned,
            run_size - mature_run as at_sea
        from
            (
                -- These are errors of recruits, so the run has the predation rate that they take.
                select
                    * replace (
                        recruit_predation_rate as predation_rate,
                        run_size * predation_factor as run_size,
                        mature_run * predation_factor as mature_run,
                        added_catch
                        + catch_above
                        * (1 / (1 - recruit_predation_rate) - 1 / (1 - predation_rate))
                        / rate_survival as added_catch
                    )
                from steps.age_runs
                where
                    origin = 'natural'
                    and as_of = @_today()
                    and run_size > 0
                    and age is not null
                    and harvest_method <> 'brood_table'
            ) as runs
        left join terms using (population, year, age)
        left join
            (select population, year, natural_spawners, phos from core.spawners) as spawners using (population, year)
        left join steps.spawner_errors using (population, year)
        left join
            (select population, year, age, is_borrowed, standard_error as age_error from steps.age_errors) as ages
            using (population, year, age)
        left join
            (select population, year, age, standard_error as maturation_error from steps.maturation) as maturation
            using (population, year, age)
        left join
            (
                select population, year, bool_and(is_split or fish = 0) as is_split
                from steps.fishery_catches
                where origin = 'natural'
                group by population, year
            ) as catches using (population, year)
        left join (select population, harvest_error from raw.populations) as known using (population)
    ),
    sized as (
        select
            *,
            -- Fish that are given by age owe nothing to the sample.
            greatest(run_size - coalesce(aged, 0) * raised, 0) as sampled,
            -- Where hatchery spawners are subtracted, the natural ones have all of the total's error.
            case when is_subtracted then 1 / (1 - phos) else 1 end as total_per_natural,
            spawned + case when is_split and counted_catch > 0 then caught else 0 end as split
        from cells
    ),
    listed as (
        select
            population,
            year,
            age,
            recruit_share,
            unnest(
                [
                    {'source':'escapement', 'fish':spawned, 'error':spawned * cv * total_per_natural},
                    {
                        'source':'expansion',
                        'fish':spawned * (common_cv > 0)::int,
                        'error':spawned * common_cv * total_per_natural
                    },
                    {'source':'origin', 'fish':split * has_hatchery::int, 'error':split * origin_cv},
                    {
                        'source': case when is_borrowed then 'borrowed_ages' else 'ages' end,
                        'fish':sampled * (is_borrowed is not null)::int,
                        'error':sampled * age_error / nullif(proportion, 0)
                    },
                    {
                        'source':'catch',
                        'fish':caught,
                        'error': case
                            when given_run is null then raised * sqrt(catch_variance) else caught * harvest_error
                        end
                    },
                    {'source':'stock_shares', 'fish':caught * is_mixed::int, 'error':raised * sqrt(share_variance)},
                    {
                        'source':'rates',
                        'fish':run_size - (escaped + caught) / raised,
                        'error':sqrt(
                            run_size * run_size * (river_variance + river_share_variance / pow(1 - mature_rate, 2))
                            + case
                                when at_sea > 0
                                then
                                    pow(at_sea / ocean_rate, 2)
                                    * (sea_variance + sea_share_variance / pow(1 - ocean_rate, 2))
                                else 0
                            end
                        )
                    },
                    {
                        'source':'maturation',
                        'fish':at_sea * (maturation_rate < 1)::int,
                        'error':at_sea
                        * maturation_error
                        / maturation_rate
                        * abs(aeq - maturation_rate)
                        / nullif(aeq * (1 - maturation_rate), 0)
                    }
                ]
            ) as part
        from sized
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age
    part.source::text as source,  -- As in core.recruit_errors
    (part.fish * recruit_share)::double as fish,  -- The recruits that are in doubt
    (part.error * recruit_share)::double as standard_error  -- Standard error of the recruits from this source; NULL if unknown
from listed
where part.fish * recruit_share > 1e-7
