MODEL (
  name steps.count_days,
  kind FULL,
  description 'Each counted series on every day of its seasons, counted or not. Empty unless fill_missing_days is set',
  grain (site, species, run, life_stage, origin, year, date)
);

WITH daily AS (
  SELECT site, species, run, life_stage, origin, year, date, SUM(fish) AS fish
  FROM steps.counts
  WHERE @fill_missing_days <> 'none' AND date IS NOT NULL AND fish IS NOT NULL
  GROUP BY site, species, run, life_stage, origin, year, date
), series AS (
  SELECT DISTINCT site, species, run, life_stage, origin, year FROM daily
), every_day AS (
  SELECT
    series.*,
    UNNEST(GENERATE_SERIES(LEAST(opens, first_date), GREATEST(closes, last_date), INTERVAL 1 DAY))::DATE AS date,
    opens,
    closes,
    counted_days
  FROM series
  JOIN steps.count_seasons AS season
    ON season.site = series.site AND season.year = series.year
    AND season.species IS NOT DISTINCT FROM series.species AND season.run IS NOT DISTINCT FROM series.run
  WHERE days_counted > 0
), marked AS (
  SELECT *, SUBSTRING(counted_days, date - MAKE_DATE(year - 1, 1, 1) + 1, 1) = '1' AS is_counted FROM every_day
)
SELECT
  days.site::TEXT AS site, -- Dam, ladder or weir
  days.species::TEXT AS species, -- Species
  days.run::TEXT AS run, -- Run timing
  days.life_stage::TEXT AS life_stage, -- adult or jack
  days.origin::TEXT AS origin, -- natural (unmarked), hatchery (marked) or unknown
  days.year::INT AS year, -- Return year: the year of spawning
  days.date::DATE AS date, -- Day
  COALESCE(daily.fish, 0)::DOUBLE AS fish, -- Net fish counted. On a missed day, those of any ladder that was counted
  is_counted::BOOLEAN AS is_counted, -- Whether every ladder was counted
  (
    @fill_missing_days = 'run_timing' AND NOT BOOL_AND(is_counted) OVER (PARTITION BY days.site, days.species, days.run, days.life_stage, days.origin)
  )::BOOLEAN AS is_fitted -- Whether the series gets a run-timing curve
FROM marked AS days
LEFT JOIN daily
  ON daily.site = days.site AND daily.year = days.year AND daily.date = days.date AND daily.life_stage = days.life_stage
  AND daily.origin = days.origin AND daily.species IS NOT DISTINCT FROM days.species AND daily.run IS NOT DISTINCT FROM days.run
WHERE is_counted OR days.date BETWEEN opens AND closes
