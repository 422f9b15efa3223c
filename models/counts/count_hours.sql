MODEL (
  name steps.count_hours,
  kind FULL,
  description 'Each series that is counted by the hour, in every hour that its site lists on its days',
  grain (site, species, run, life_stage, origin, label, year, date, hour)
);

WITH cells AS (
  SELECT
    counts.* EXCLUDE (year, hour, life_stage, origin),
    @_spawn_year(counts, spawn) AS year,
    counts.hour - (MAX(counts.hour) OVER ladder = 24)::INT AS hour,
    COALESCE(life_stage, 'adult') AS life_stage,
    COALESCE(origin, 'unknown') AS origin,
    CASE WHEN direction = 'downstream' THEN -1 ELSE 1 END AS sign,
    CASE WHEN clarity < 1 OR clarity >= 4 OR minutes = 0 THEN NULL WHEN clarity IS NULL THEN count ELSE COALESCE(count, 0) END AS usable,
    -- With no minutes, a file may list only the hours that had fish.
    COUNT(minutes) OVER ladder > 0 AS is_sampled
  FROM (SELECT * FROM raw.dam_counts WHERE hour IS NOT NULL) AS counts
  LEFT JOIN raw.water_clarity AS water ON water.site = counts.site AND water.date = counts.date AND water.hour = counts.hour
  LEFT JOIN steps.seasons AS season
    ON season.site = counts.site AND season.species IS NOT DISTINCT FROM counts.species AND season.run IS NOT DISTINCT FROM counts.run
  LEFT JOIN steps.spawn_years AS spawn
    ON spawn.year_starts = season.year_starts AND spawn.years_back = season.years_back AND spawn.date = counts.date
  WINDOW ladder AS (PARTITION BY counts.site, label, YEAR(counts.date))
), own AS (
  SELECT
    {'site': site, 'species': species, 'run': run, 'life_stage': life_stage, 'origin': origin, 'label': label, 'year': year, 'date': date} AS series_day,
    hour,
    SUM((sign * count)::DECIMAL(18, 6)) AS seen,
    CASE WHEN NOT BOOL_OR(usable IS NULL AND sign = 1) THEN SUM((sign * usable)::DECIMAL(18, 6)) END AS fish,
    MAX(minutes) AS minutes,
    MIN({'file': source_file, 'sheet': source_sheet, 'number': source_row}) AS source
  FROM cells
  GROUP BY series_day, hour
), watched AS (
  -- An hour belongs to the ladder: a file may have no row for a species, stage or origin that was not seen in it.
  SELECT site, label, date, hour, is_sampled, COUNT(usable) > 0 AS is_watched, COALESCE(MAX(minutes), 60) AS minutes
  FROM cells
  GROUP BY site, label, date, hour, is_sampled
), days AS (
  SELECT series_day, UNNEST(series_day), MIN(source) AS source FROM own GROUP BY series_day
)
SELECT
  days.site::TEXT AS site, -- Dam, ladder or weir
  species::TEXT AS species, -- Species
  run::TEXT AS run, -- Run timing
  life_stage::TEXT AS life_stage, -- adult or jack
  origin::TEXT AS origin, -- natural (unmarked), hatchery (marked) or unknown
  days.label::TEXT AS label, -- Ladder, or whatever else tells apart rows that add up
  year::INT AS year, -- Return year: the year of spawning
  days.date::DATE AS date, -- Day
  watched.hour::INT AS hour, -- Hour of the day, from 0 to 23
  COALESCE(own.minutes, watched.minutes)::DOUBLE AS minutes, -- Minutes counted
  CASE WHEN own.hour IS NULL AND is_watched THEN 0 ELSE own.fish END::DECIMAL(18, 6) AS fish, -- Net fish in them; NULL if the hour was not counted
  own.seen::DECIMAL(18, 6) AS fish_seen, -- Net fish as they were written, whatever the water's clarity
  is_sampled::BOOLEAN AS is_sampled, -- Whether the hours are a sample of the day, or else just add up
  days.source.file::TEXT AS source_file, -- File of the day's first row
  days.source.sheet::TEXT AS source_sheet, -- Sheet of that file, if it is a workbook
  days.source.number::INT AS source_row -- Row of that file
FROM days
JOIN watched ON watched.site = days.site AND watched.date = days.date AND watched.label IS NOT DISTINCT FROM days.label
LEFT JOIN own ON own.series_day = days.series_day AND own.hour = watched.hour
