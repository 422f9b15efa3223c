MODEL (
  name core.hourly_days,
  kind FULL,
  description 'Each day''s passage from counts by the hour, expanded by ADF&G''s design for towers, before passage_factors',
  grain (site, species, run, life_stage, origin, label, year, date)
);

WITH pieces AS (
  SELECT * EXCLUDE (hour, minutes) FROM steps.count_hours
  UNION ALL BY NAME
  SELECT * FROM steps.count_shifts
), days AS (
  SELECT
    site, species, run, life_stage, origin, label, year, date,
    BOOL_OR(is_sampled) AS is_sample,
    SUM(fish_seen) AS seen,
    SUM(fish) AS counted,
    COUNT(fish) AS hours_counted,
    COUNT(shift) AS shifts,
    -- Without minutes, a blank hour takes the mean of the day's others, if they are most of its hours.
    CASE WHEN 2 * hours_counted > COUNT(*) THEN COUNT(*) / hours_counted END AS to_listed,
    MAX(day_hours) AS hours_due,
    -- A day needs over half of its hours in the shifts that were kept.
    CASE WHEN 2 * SUM(shift_hours) > hours_due THEN hours_due / SUM(shift_hours) END AS to_day,
    SUM(shift_hours * fish_per_hour ORDER BY shift) AS in_shifts,
    COALESCE(VAR_SAMP(fish_per_hour ORDER BY shift), 0) AS between_shifts,
    SUM(shift_hours * shift_hours * variance ORDER BY shift) AS within_shifts,
    MIN(source_file) AS source_file,
    MIN(source_sheet) AS source_sheet,
    MIN(source_row) AS source_row
  FROM pieces
  GROUP BY site, species, run, life_stage, origin, label, year, date
)
SELECT
  site::TEXT AS site, -- Dam, ladder or weir
  species::TEXT AS species, -- Species
  run::TEXT AS run, -- Run timing
  life_stage::TEXT AS life_stage, -- adult or jack
  origin::TEXT AS origin, -- natural (unmarked), hatchery (marked) or unknown
  label::TEXT AS label, -- Ladder, or whatever else tells apart rows that add up
  year::INT AS year, -- Return year: the year of spawning
  date::DATE AS date, -- Day
  CASE WHEN is_sample THEN to_day * in_shifts ELSE counted::DOUBLE * to_listed END::DOUBLE AS fish, -- Net fish that passed; NULL if too few hours were counted, which makes it a missed day
  ((1 - 1 / to_day) * hours_due * hours_due * between_shifts / shifts + to_day * within_shifts)::DOUBLE AS variance, -- Variance of fish; NULL if the hours just add up
  seen::DOUBLE AS fish_counted, -- Net fish that were seen
  hours_counted::INT AS hours_counted, -- Hours with a count
  CASE WHEN is_sample THEN shifts END::INT AS shifts, -- Shifts that were counted in at least half of their hours; NULL if the hours just add up
  hours_due::INT AS day_hours, -- Hours that fish stands for: 24, or those that are usually counted if there is a night share
  source_file::TEXT AS source_file, -- File of the day's first row
  source_sheet::TEXT AS source_sheet, -- Sheet of that file, if it is a workbook
  source_row::INT AS source_row -- Row of that file
FROM days
ORDER BY site, species, run, life_stage, origin, label, date
