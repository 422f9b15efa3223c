model(
    name core.trap_days,
    kind full,
    description 'Each day of a trap that has daily rows: its catch over its efficiency',
    grain(population, site, year, brood_year, life_stage, date)
)
;

select
    population::text as population,  -- Name of the population
    site::text as site,  -- Name of the trap
    year::int as year,  -- Year of the season
    (year - age)::int as brood_year,  -- Year in which the parents spawned, where the catches give it
    life_stage::text as life_stage,  -- Life stage, where they give it
    date::date as date,  -- Day, or the first of a row that is of several
    stratum::int as stratum,  -- Its stratum in core.trap_strata
    catch::double as catch,  -- Fish caught; NULL if the trap did not fish
    efficiency::double as efficiency,  -- Share of the passing fish that were caught
    fish::double as fish  -- Fish that passed while it fished. core.trap_strata fills in the rest
from steps.trap_series
join steps.trap_passage using (series, population, season)
where season in (select season from steps.trap_seasons where step = 'day')
order by population, site, year, brood_year, life_stage, date
