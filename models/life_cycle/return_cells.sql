model(
    name steps.return_cells,
    kind full,
    description 'The fish that came back for the first time, by year and total age, of populations that have smolts',
    grain(population, origin, year, age)
)
;

with
    wanted as (
        select population
        from steps.smolt_groups
        union
        select population
        from steps.hatchery_smolts
    ),
    tabled as (select population, brood_year from steps.broods where as_of = @_today() and method <> 'reconstruction'),
    unaged_repeats as (
        select
            population,
            ages_of as origin,
            year,
            (sum(fish * is_repeat_spawner::int) / nullif(sum(fish), 0))::double as share
        from steps.samples
        where is_repeat_spawner is not null
        group by population, ages_of, year
    ),
    reconstructed as (
        select
            runs.*,
            1 - coalesce(
                repeat_share,
                case when age is null then repeats.share end,
                case when age is null and origin = 'natural' then given.stated end,
                0
            ) as maiden_share
        from steps.age_runs as runs
        left join unaged_repeats as repeats using (population, origin, year)
        left join
            (
                select population, year, max(repeat_share) as stated
                from steps.estimates
                where part is null
                group by population, year
            ) as given using (population, year)
        where
            as_of = @_today()
            and (
                origin = 'hatchery'
                or age is null
                or (population, year - age) not in (select (population, brood_year) from tabled)
            )
    ),
    cells as (
        -- Fish that died before spawning are no recruits, but they did come back from the sea.
        select
            population,
            origin,
            year,
            age,
            (run_size + coalesce(returned - mature_run, 0)) * maiden_share as adults,
            escapement * maiden_share as escapement,
            'reconstruction' as method
        from reconstructed
        union all
        select population, 'natural', year, age, @_known_sum(recruits), null, 'brood_table'
        from steps.brood_ages
        semi join tabled using (population, brood_year)
        where not is_left_out and (recruits is not null or mean_share > 0)
        group by population, year, age
    ),
    formed as (
        -- A year that goes by winters at sea alone has one cell.
        select cells.* replace (case when unaged.year is null then age end as age)
        from cells
        semi join wanted using (population)
        left join
            (select distinct population, origin, year from core.sea_ages where age is null) as unaged using (
                population, origin, year
            )
        qualify cells.age is not null or count(cells.age) over (partition by population, origin, year) = 0
    )
select
    population::text as population,  -- Name of the population
    origin::text as origin,  -- natural or hatchery
    year::int as year,  -- Return year: the year of spawning
    age::int as age,  -- Total age; NULL in a year that goes by winters at sea alone, or has no ages
    (@_known_sum(adults))::double as adults,  -- Fish before harvest and predation, in adult equivalents, less repeat spawners
    (@_known_sum(escapement))::double as escapement,  -- Those of them that spawned or were removed
    min(method)::text as method  -- reconstruction or brood_table
from formed
group by population, origin, year, age
