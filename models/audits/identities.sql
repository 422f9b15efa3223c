-- The accounting identities. An audit selects the rows that break one, and any such row stops the build.
audit(name origins_sum_to_total)
;
select *
from @this_model
where
    abs(natural_spawners + hatchery_spawners - total_spawners) > 1e-9 * (1 + total_spawners)
    or least(natural_spawners, hatchery_spawners, total_spawners) < 0
;

audit(name rates_are_fractions)
;
select *
from @this_model
where @rate < 0 or @rate > 1
;

audit(name run_less_losses_is_escapement)
;
select *
from @this_model
where
    abs(run_size * (1 - harvest_rate) * (1 - predation_rate) - escapement) > 1e-9 * (1 + run_size)
    or not isfinite(run_size)
;

audit(name returned_fish_are_accounted_for)
;
select *
from @this_model
where
    abs(catch + predation + broodstock + removed + prespawn_deaths + spawners - returned) > 1e-6 + 1e-9 * returned
    or least(returned, catch, predation, broodstock, prespawn_deaths, spawners) < 0
    or (
        returned is not null
        and spawners is not null
        and broodstock + removed + prespawn_deaths is not null
        and catch + predation is null
    )
;

audit(name proportions_sum_to_one)
;
select population, year
from @this_model
group by population, year
having abs(sum(proportion) - 1) > 1e-9 or min(proportion) < 0
;

audit(name ages_sum_to_run)
;
with
    assigned as (
        select population, year, sum(recruits) as run_size, sum(recruits_to_escapement) as escapement
        from
            (
                select population, year, recruits, recruits_to_escapement
                from @this_model
                union all
                -- Repeat spawners that are left out of the broods are in the run all the same. The run also keeps
                -- its own year's predation where recruits take their brood year's.
                select population, year, run_size - recruits, escapement * (1 - recruit_share)
                from steps.age_runs
                where origin = 'natural' and as_of = @_today() and (recruit_share < 1 or predation_factor <> 1)
            ) as fish
        group by population, year
    )
select runs.population, runs.year
from core.runs as runs
left join assigned on assigned.population = runs.population and assigned.year = runs.year
where
    runs.population in (select population from core.age_composition)
    and runs.population not in (select population from @this_model where method = 'brood_table')
    and (
        abs(coalesce(assigned.run_size, 0) - runs.run_size) > 1e-9 * (1 + runs.run_size)
        or abs(coalesce(assigned.escapement, 0) - runs.escapement) > 1e-9 * (1 + runs.escapement)
    )
;

audit(name recruits_are_returns_over_coverage)
;
with
    returned as (
        select population, brood_year, sum(recruits) as recruits from core.brood_returns group by population, brood_year
    )
select broods.population, broods.brood_year
from @this_model as broods
left join returned on returned.population = broods.population and returned.brood_year = broods.brood_year
where
    (
        broods.method <> 'given_total'
        and abs(coalesce(broods.recruits * broods.coverage, 0) - coalesce(returned.recruits, 0))
        > 1e-9 * (1 + returned.recruits)
    )
    or broods.coverage not between 0
    and 1
;

audit(name passage_sums_to_counts)
;
with
    counted as (
        select site, sum(case when direction = 'downstream' then - count else count end) as fish, count(*) as row_count
        from raw.dam_counts
        group by site
    ),
    passed as (select site, sum(fish_counted) as fish from @this_model group by site)
select counted.site
from counted
left join passed on passed.site = counted.site
where abs(coalesce(passed.fish, 0) - coalesce(counted.fish, 0)) > 1e-6 * row_count + 1e-9 * abs(counted.fish)
;

audit(name recruits_are_the_first_cohort)
;
select stock, brood_year
from @this_model
where status = 'measured'
group by stock, brood_year
having abs(sum(escapement + terminal_deaths + aeq * ocean_deaths) / arg_min(survival * cohort * aeq, age) - 1) > 1e-9
;
