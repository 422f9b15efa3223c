MODEL (
  name steps.reach_counts,
  kind FULL,
  description 'Each reach''s redds and peak live count in each year. A redd seen on several visits counts once',
  grain (population, year, reach)
);

WITH dated AS (
  SELECT
    surveys.*,
    @_spawn_year(surveys, spawn) AS spawn_year,
    COUNT(surveys.redd_id) OVER (PARTITION BY surveys.source_file, surveys.source_sheet) > 0
      AND COUNT(surveys.redds) OVER (PARTITION BY surveys.source_file, surveys.source_sheet) = 0 AS is_list_of_redds
  FROM raw.redd_surveys AS surveys
  LEFT JOIN steps.seasons AS season ON season.population = surveys.population
  LEFT JOIN steps.spawn_years AS spawn
    ON spawn.year_starts = season.year_starts AND spawn.years_back = season.years_back AND spawn.date = surveys.date
), visits AS (
  SELECT
    population,
    spawn_year AS year,
    -- A redd keeps its reach on a visit that does not repeat it.
    CASE
      WHEN redd_id IS NULL THEN reach
      ELSE COALESCE(reach, MAX(reach) OVER (PARTITION BY population, spawn_year, redd_id))
    END AS reach,
    CASE WHEN redds IS DISTINCT FROM 0 THEN redd_id END AS named_redd,
    CASE WHEN redd_id IS NULL OR redds = 0 THEN COALESCE(redds, CASE WHEN is_list_of_redds THEN 0 END) END AS counted,
    redd_id IS NULL AND is_list_of_redds AS is_unnamed,
    live_fish,
    date,
    redd_id IS NULL AND NOT is_list_of_redds AND (
      COALESCE(redds, live_fish) IS NULL OR (redds IS NULL AND COUNT(redds) OVER (PARTITION BY population, spawn_year) > 0)
    ) AS is_blank,
    length_km,
    {'source_file': source_file, 'source_sheet': source_sheet, 'source_row': source_row} AS source
  FROM dated
), days AS (
  -- Rows of one date are pieces of one visit. Rows without a date are visits of their own.
  SELECT
    *,
    CASE WHEN date IS NULL THEN live_fish ELSE SUM(live_fish::DECIMAL(18, 6)) OVER same_day END AS live_that_day,
    CASE WHEN date IS NULL THEN counted ELSE SUM(counted::DECIMAL(18, 6)) OVER same_day END AS counted_that_day
  FROM visits
  WINDOW same_day AS (PARTITION BY population, reach, date)
), reaches AS (
  SELECT
    population,
    year,
    reach,
    NULLIF(COUNT(DISTINCT named_redd), 0) AS named,
    CASE WHEN @redd_counts = 'new' THEN SUM(counted ORDER BY counted) ELSE MAX(counted_that_day) END AS unnamed,
    COUNT(CASE WHEN counted > 0 THEN 1 END) AS counting_visits,
    BOOL_OR(is_unnamed) AS has_unnamed,
    COUNT_IF(is_blank) AS blank_visits,
    MAX(live_that_day) AS peak_count,
    MAX(length_km) AS length_km,
    LIST(source ORDER BY source) AS sources
  FROM days
  GROUP BY population, year, reach
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  reach::TEXT AS reach, -- Survey reach
  COALESCE(named + unnamed, named, unnamed)::DOUBLE AS redds, -- Distinct redds; NULL if not surveyed
  peak_count::DOUBLE AS peak_count, -- Most live fish seen on one visit
  length_km::DOUBLE AS length_km, -- Greatest length surveyed
  counting_visits::INT AS counting_visits, -- Visits that gave a number of redds above zero
  blank_visits::INT AS blank_visits, -- Visits that are listed without a count
  has_unnamed::BOOLEAN AS has_unnamed, -- Whether a list of redds has a row without a redd_id, which counts as none found
  TO_JSON(sources)::TEXT AS sources -- File, sheet and row of each visit, as JSON
FROM reaches
