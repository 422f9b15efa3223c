model(
    name core.hatchery_broodstock,
    kind full,
    description 'Each year''s broodstock by origin, in the years that removals or broodstock give',
    grain(population, year)
)
;

with
    taken as (
        select
            population,
            year,
            case
                when bool_or(origin = 'natural') then @_known_sum(case when origin = 'natural' then fish else 0 end)
            end as wild,
            case
                when bool_or(origin = 'hatchery') then @_known_sum(case when origin = 'hatchery' then fish else 0 end)
            end as reared
        from steps.removed_fish
        where disposition = 'broodstock'
        group by population, year
    ),
    logged as (
        select population, year, bool_and(fish is not null) as is_known
        from steps.removals
        where home = 'removals' and disposition = 'broodstock'
        group by population, year
    ),
    years as (
        -- A log leaves out an origin of which it took none. Without a log, the fish that were spawned come before
        -- those taken.
        select
            population,
            year,
            pnob,
            case
                when logged.year is null
                then coalesce(natural_broodstock, wild)
                else coalesce(wild, case when is_known and reared is not null then 0 end)
            end as natural_fish,
            case
                when logged.year is null
                then coalesce(hatchery_broodstock, reared)
                else coalesce(reared, case when is_known and wild is not null then 0 end)
            end as hatchery_fish
        from raw.broodstock
        full join logged using (population, year)
        left join taken using (population, year)
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    natural_fish::double as natural_broodstock,  -- Natural-origin fish
    hatchery_fish::double as hatchery_broodstock,  -- Hatchery-origin fish
    coalesce(pnob, natural_fish / nullif(natural_fish + hatchery_fish, 0))::double as pnob  -- Natural-origin share: as given in broodstock, or else of those fish
from years
order by population, year
