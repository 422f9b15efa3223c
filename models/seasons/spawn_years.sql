model(
    name steps.spawn_years,
    kind full,
    description 'The spawn year of every date in the field records, for each season that spans New Year. Records join it by @_with_years',
    grain(year_starts, years_back, date)
)
;

with
    dates as (select distinct date from (@_dated_records()) as dated),
    kinds as (select distinct year_starts, years_back from steps.seasons where year_starts is not null)
select
    year_starts::text as year_starts,  -- First day of the run's year, as MM-DD
    years_back::int as years_back,  -- 1 if the run's year is named for its start, and 0 for its end
    date::date as date,  -- Day
    (year(date) + (strftime(date, '%m-%d') >= year_starts)::int - years_back)::int as year  -- Return year: the year of spawning
from kinds
cross join dates
where date is not null
