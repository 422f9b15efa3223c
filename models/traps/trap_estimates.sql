model(
    name core.trap_estimates,
    kind full,
    description 'The young fish that passed each trap in each season, by brood and life stage. Use it to check a trap. core.smolts adds up a population''s',
    grain(population, site, year, brood_year, life_stage)
)
;

with
    tests as (
        select season, trial_stage, min(p_value) as p_value
        from steps.trial_pools
        where not is_of_other_seasons
        group by season, trial_stage
    )
select
    groups.population::text as population,  -- Name of the population
    groups.site::text as site,  -- Name of the trap
    groups.year::int as year,  -- Year of the season
    (groups.year - groups.age)::int as brood_year,  -- Year in which the parents spawned, where the catches give it
    groups.life_stage::text as life_stage,  -- Life stage, where they give it
    method::text as method,  -- stratified or smoothed
    catch::double as catch,  -- Fish caught while the trap fished
    groups.fish::double as fish,  -- Fish that passed, which is the median if smoothed; NULL if there is no estimate
    groups.standard_error::double as standard_error,  -- Standard error of fish
    lower::double as lower,  -- Lower bound of the 95% interval
    upper::double as upper,  -- Upper bound of the 95% interval
    stratified.fish::double as stratified_fish,  -- The stratified estimate, whichever method was used
    filled_share::double as filled_share,  -- Share of that which passed while the trap did not fish
    borrowed_share::double as borrowed_share,  -- Share of it that rests on a borrowed efficiency
    p_value::double as equal_efficiency_p_value,  -- Of the chi-square test that the season's strata have one efficiency
    covariate_effect::double as covariate_effect,  -- Change in the log odds of efficiency for each unit of the covariate, if the smoothed estimate has one
    coverage::double as coverage,  -- Share of the run that passed between these dates in the trap's other seasons; NULL if it has none
    is_complete::boolean as is_complete,  -- Whether it has an estimate, and coverage is not under min_trap_coverage
    groups.reason::text as reason  -- Why there is no estimate, if there is none
from steps.trap_groups as groups
join steps.stratified_traps as stratified using (series)
join (select series, trial_stage from steps.trap_series) as staged using (series)
left join tests using (season, trial_stage)
order by population, site, year, brood_year, life_stage
