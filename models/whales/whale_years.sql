model(
    name core.whale_years,
    kind full,
    description 'Each killer whale in each year of its life, up to the last year with a recorded birth or death in its population',
    grain(whale, year),
    audits(unique_combination_of_columns(columns := (whale, year)), survivors_are_next_years_whales)
)
;

with
    named as (
        -- A name tells populations apart, so a file of one population gives the same tables with it as without.
        select
            * replace (
                case when count(distinct whale_population) over () > 1 then whale_population end as whale_population
            )
        from raw.whales
    ),
    records as (
        select whale_population, greatest(max(birth_year), max(death_year)) as last_year
        from named
        group by whale_population
    ),
    lives as (
        select
            whales.*,
            records.last_year,
            unnest(range(whales.birth_year, coalesce(whales.death_year, records.last_year + 1))) as year
        from named as whales
        join records on records.whale_population is not distinct from whales.whale_population
    ),
    births as (
        select mother, birth_year, bool_or(death_year is null or death_year > birth_year) as has_survivor
        from raw.whales
        group by mother, birth_year
    )
select
    lives.whale::text as whale,  -- Name or catalogue number of the whale
    lives.year::int as year,  -- A year in which it was alive: birth_year ≤ year < death_year
    lives.pod::text as pod,  -- Its pod
    coalesce(lives.sex, 'unknown')::text as sex,  -- female, male or unknown
    (lives.year - lives.birth_year)::int as age,  -- Its age: 0 in its birth year
    case when lives.year < lives.last_year then lives.death_year is distinct from lives.year + 1 end::boolean
    as is_alive_next_year,  -- Whether it survived to the next year; NULL in the last year of the records
    (births.mother is not null)::boolean as is_calving,  -- Whether it gave birth in this year
    coalesce(births.has_survivor, false)::boolean as is_calf_alive,  -- Whether it gave birth to a calf that did not die in the same year
    coalesce(lives.is_used_for_survival, true)::boolean as is_used_for_survival,  -- Whether the whale may enter the survival fit
    coalesce(lives.is_used_for_fecundity, true)::boolean as is_used_for_fecundity,  -- Whether the whale may enter the fecundity fit
    lives.whale_population::text as whale_population  -- Its population; NULL unless the records name several
from lives
left join births on births.mother = lives.whale and births.birth_year = lives.year
order by whale, year
