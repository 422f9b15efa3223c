model(
    name steps.early_shares,
    kind full,
    description 'The share of each counted part''s fish that had passed by the early_until of origin_fills',
    grain(population, part, year)
)
;

with
    parts as (
        select parts.*, early_until
        from steps.parts as parts
        join raw.origin_fills using (population)
        where early_until is not null
    ),
    days as (
        select site, species, run, life_stage, year, date, fish
        from steps.counts
        where direction is distinct from 'downstream'
        union all
        select site, species, run, life_stage, year, date, fish::decimal(18, 6)
        from core.filled_days
    ),
    counted as (
        -- Fish that go downstream, such as kelts, say nothing of when the run came.
        select
            parts.population,
            parts.part,
            days.year,
            days.date,
            early_until,
            case when days.fish > 0 then days.fish else 0 end as fish,
            whole.year is not null as is_whole
        from parts
        join days on @_same_series(days, parts)
        left join
            steps.whole_seasons as whole
            on whole.site = days.site
            and whole.year = days.year
            and whole.species is not distinct from days.species
            and whole.run is not distinct from days.run
        where days.fish is not null
    ),
    divided as (
        -- The day that divides the run is the first such day from the start of the counts, in whichever calendar year.
        select
            *,
            min(date) over (partition by population, part, year) as first_date,
            year(first_date) + (strftime(first_date, '%m-%d') > early_until)::int as dividing_year,
            (year(date), strftime(date, '%m-%d')) <= (dividing_year, early_until) as is_early
        from counted
    ),
    timed as (
        -- A season gives a share only if it is dated, nearly whole, and counted on both sides of that day.
        select
            population,
            part,
            year,
            case
                when bool_and(date is not null and is_whole) and not bool_and(is_early)
                then sum(case when is_early then fish else 0 end) / nullif(sum(fish), 0)
            end as early_share
        from divided
        group by population, part, year
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part
    year::int as year,  -- Return year: the year of spawning
    early_share::double as early_share  -- Share of the fish going upstream; NULL if the season's counts can't give one
from timed
