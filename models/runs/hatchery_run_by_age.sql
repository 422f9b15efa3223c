model(
    name steps.hatchery_run_by_age,
    kind full,
    description 'What the forecasts of the hatchery run work from, as core.run_by_age is for the natural one',
    grain(population, year, age, is_in_run)
)
;

with
    measured as (
        select population, year, case when ages.method not in ('mean', 'neighbour') then age end as known_age, run_size
        from steps.age_runs
        left join steps.year_ages as ages using (population, origin, as_of, year, age)
        semi join
            (select * from core.spawners where not (is_filled or is_origin_filled or is_origin_assumed)) as counted
            using (population, year)
        where origin = 'hatchery' and as_of = @_today()
    ),
    runs as (
        select population, year, known_age as age, true as is_in_run, @_known_sum(run_size) as fish
        from measured
        group by population, year, known_age
    ),
    sites as (select distinct population, site, species, run from steps.site_parts),
    jacks as (
        select population, year, greatest(sum(fish::decimal(18, 6)), 0) as fish, count(distinct sites.site) as counted
        from sites
        join core.passage as passage on @_same_run(passage, sites)
        where life_stage = 'jack' and origin = 'hatchery' and is_usable
        group by population, year
        qualify counted = max(counted) over (partition by population order by year)
    ),
    both_kinds as (
        select population, year, age, is_in_run, fish, 'reconstruction' as method
        from runs
        where fish is not null
        union all
        select population, year, null, false, fish, 'dam_counts'
        from jacks
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age. NULL for the run of a year whose hatchery fish weren't aged, and for jacks
    null::int as fresh_age,  -- Always NULL
    is_in_run::boolean as is_in_run,  -- False for jacks counted at a site, which serve only as siblings
    fish::double as fish,  -- Hatchery-origin fish before harvest and predation, or the marked jacks that passed the sites
    method::text as method  -- reconstruction or dam_counts
from both_kinds
