model(
    name core.filled_days,
    kind full,
    description 'Each missed day that fill_missing_days filled in, with the fish that it added to core.passage',
    grain(site, species, run, life_stage, origin, year, date)
)
;

with
    paired as (
        select
            *,
            case
                when is_counted
                then {'date':date, 'fish':avg(fish) over (same_kind rows between 1 preceding and current row)}
            end as ending,
            case
                when is_counted
                then {'date':date, 'fish':avg(fish) over (same_kind rows between current row and 1 following)}
            end as starting
        from steps.count_days
        where @fill_missing_days = 'linear'
        window same_kind as (partition by site, species, run, life_stage, origin, year, is_counted order by date)
    ),
    gaps as (
        -- ADF&G's rule: a line from the mean of the two days before a gap to that of the two after it.
        select
            *,
            last_value(ending ignore nulls) over (season rows between unbounded preceding and current row) as earlier,
            first_value(starting ignore nulls) over (season rows between current row and unbounded following) as later
        from paired
        window season as (partition by site, species, run, life_stage, origin, year order by date)
    ),
    filled as (
        select
            site,
            species,
            run,
            life_stage,
            origin,
            year,
            date,
            greatest(
                earlier.fish + (later.fish - earlier.fish) * (date - earlier.date) / (later.date - earlier.date) - fish,
                0
            ) as fish
        from gaps
        where not is_counted and earlier is not null and later is not null
        union all
        select site, species, run, life_stage, origin, year, date, fish
        from steps.run_timing_fits
    )
select
    site::text as site,  -- Dam, ladder or weir
    species::text as species,  -- Species
    run::text as run,  -- Run timing
    life_stage::text as life_stage,  -- adult or jack
    origin::text as origin,  -- natural (unmarked), hatchery (marked) or unknown
    year::int as year,  -- Return year: the year of spawning
    date::date as date,  -- Day
    fish::double as fish,  -- Fish added, beyond those of any ladder that was counted that day
    @fill_missing_days::text as method  -- linear or run_timing
from filled
order by site, species, run, life_stage, origin, date
