MODEL (
  name core.filled_days,
  kind FULL,
  description 'Each missed day that fill_missing_days filled in, with the fish that it added to core.passage',
  grain (site, species, run, life_stage, origin, year, date)
);

WITH paired AS (
  SELECT
    *,
    CASE WHEN is_counted THEN {'date': date, 'fish': AVG(fish) OVER (same_kind ROWS BETWEEN 1 PRECEDING AND CURRENT ROW)} END AS ending,
    CASE WHEN is_counted THEN {'date': date, 'fish': AVG(fish) OVER (same_kind ROWS BETWEEN CURRENT ROW AND 1 FOLLOWING)} END AS starting
  FROM steps.count_days
  WHERE @fill_missing_days = 'linear'
  WINDOW same_kind AS (PARTITION BY site, species, run, life_stage, origin, year, is_counted ORDER BY date)
), gaps AS (
  -- ADF&G's rule: a line from the mean of the two days before a gap to that of the two after it.
  SELECT
    *,
    LAST_VALUE(ending IGNORE NULLS) OVER (season ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) AS earlier,
    FIRST_VALUE(starting IGNORE NULLS) OVER (season ROWS BETWEEN CURRENT ROW AND UNBOUNDED FOLLOWING) AS later
  FROM paired
  WINDOW season AS (PARTITION BY site, species, run, life_stage, origin, year ORDER BY date)
), filled AS (
  SELECT
    site, species, run, life_stage, origin, year, date,
    GREATEST(earlier.fish + (later.fish - earlier.fish) * (date - earlier.date) / (later.date - earlier.date) - fish, 0) AS fish
  FROM gaps
  WHERE NOT is_counted AND earlier IS NOT NULL AND later IS NOT NULL
  UNION ALL
  SELECT site, species, run, life_stage, origin, year, date, fish FROM steps.run_timing_fits
)
SELECT
  site::TEXT AS site, -- Dam, ladder or weir
  species::TEXT AS species, -- Species
  run::TEXT AS run, -- Run timing
  life_stage::TEXT AS life_stage, -- adult or jack
  origin::TEXT AS origin, -- natural (unmarked), hatchery (marked) or unknown
  year::INT AS year, -- Return year: the year of spawning
  date::DATE AS date, -- Day
  fish::DOUBLE AS fish, -- Fish added, beyond those of any ladder that was counted that day
  @fill_missing_days::TEXT AS method -- linear or run_timing
FROM filled
ORDER BY site, species, run, life_stage, origin, date
