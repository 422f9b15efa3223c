model(
    name steps.doubtful_trials,
    kind full,
    description 'The strata whose trials have under 10 recaptures, and how much of each brood''s stratified estimate rests on them',
    grain(first_trial, age)
)
;

with
    weighted as (
        -- With any missed weeks that they fill.
        select
            season,
            age,
            passage.trial_stage,
            setup,
            case when basis = 'trial' then first_trial end as own_trial,
            basis,
            @_known_sum(weight * passage.catch) as catch,
            @_known_sum(weight * passage.fish) as fish
        from steps.trap_passage as passage
        join (select series, stratum, weight from steps.trap_weeks) as weeks using (series, stratum)
        join (select series, age from steps.trap_series) as groups using (series)
        semi join (select * from steps.stratified_traps where fish > 0) as estimated using (series)
        where passage.fish > 0
        group by season, age, passage.trial_stage, setup, own_trial, basis
    ),
    broods as (
        select season, age, @_known_sum(fish) as total
        from weighted
        group by season, age
        qualify total >= 0.05 * max(total) over (partition by season)
    ),
    trials as (
        select
            season,
            trial_stage,
            setup,
            first_trial,
            own.released,
            own.recaptured,
            case
                when pool.released > own.released
                then (pool.recaptured - own.recaptured + 1) / (pool.released - own.released + 1)
            end as efficiency_of_others
        from steps.trial_strata as own
        join steps.trial_pools as pool using (season, trial_stage, setup, first_trial)
        where own.recaptured < 10
    )
select
    first_trial::int as first_trial,  -- A row of steps.trial_strata
    weighted.age::int as age,  -- Years from the brood year to the season, where the catches give it
    (
        @_known_sum(case when own_trial = first_trial or efficiency_of_others is null then fish else 0 end) / total
    )::double as share,  -- Share of the fish that are of its own stratum, or that borrow from it alone
    (@_known_sum(catch / efficiency_of_others - fish) / total)::double as change  -- What leaving it out would add to the fish, as a share of them
from trials
join weighted using (season, trial_stage, setup)
join broods on broods.season = trials.season and broods.age is not distinct from weighted.age
where own_trial = first_trial or basis = 'borrowed'
group by first_trial, weighted.age, total
