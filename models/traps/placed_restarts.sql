model(
    name steps.placed_restarts,
    kind full,
    description 'Each row of trap_restarts, with the stratum in which the run starts afresh',
    grain(source_file, source_sheet, source_row, population, year, season, stratum)
)
;

select
    restarts.population::text as population,  -- Name of the population
    restarts.year::int as year,  -- Year of the season
    seasons.season::int as season,  -- As in steps.trap_records
    min(calendar.stratum)::int as stratum,  -- Place of the stratum in the season; NULL if it falls in none
    source_file::text as source_file,  -- File that the row came from
    source_sheet::text as source_sheet,  -- Sheet of that file, if it is a workbook
    source_row::int as source_row  -- Row of that file
from (@_trap_rows(trap_restarts, @trap_week_years)) as restarts
left join
    steps.trap_seasons as seasons
    on seasons.population = restarts.population
    and coalesce(seasons.site = restarts.site, true)
    and seasons.year = restarts.year
left join
    steps.trap_calendar as calendar
    on calendar.season = seasons.season
    and case
        when seasons.has_periods and restarts.period is not null
        then calendar.period = restarts.period
        else restarts.date >= calendar.date and restarts.date < calendar.date + calendar.days
    end
group by
    restarts.population,
    restarts.year,
    seasons.season,
    restarts.date,
    restarts.period,
    source_file,
    source_sheet,
    source_row
