MODEL (
  name steps.count_errors,
  kind FULL,
  description 'The error of each season''s counted days, where only part of each hour or day was counted',
  grain (site, year, species, run, life_stage, origin)
);

WITH days AS (
  SELECT site, year, species, run, life_stage, origin, label, date, variance FROM core.hourly_days WHERE variance IS NOT NULL
  UNION ALL BY NAME
  SELECT site, year, species, run, life_stage, origin, label, date, fish FROM steps.counts WHERE fish_added IS NOT NULL
), strata AS (
  -- Days are sampled one by one, but those of a stratum share the error of its factors.
  SELECT
    days.site, days.year, days.species, days.run, life_stage, origin,
    SUM(variance * POW(COALESCE(expansion, 1), 2) ORDER BY days.date, label) AS of_hours,
    POW(SUM(fish)::DOUBLE, 2) * MAX(squared_cv) AS of_factors
  FROM days
  LEFT JOIN steps.day_factors AS factors
    ON factors.site = days.site AND factors.year = days.year AND factors.date IS NOT DISTINCT FROM days.date
    AND factors.species IS NOT DISTINCT FROM days.species AND factors.run IS NOT DISTINCT FROM days.run
  GROUP BY days.site, days.year, days.species, days.run, life_stage, origin, source_file, source_sheet, source_row
)
SELECT
  site::TEXT AS site, -- Dam, ladder or weir
  year::INT AS year, -- Return year: the year of spawning
  species::TEXT AS species, -- Species
  run::TEXT AS run, -- Run timing
  life_stage::TEXT AS life_stage, -- adult or jack
  origin::TEXT AS origin, -- natural (unmarked), hatchery (marked) or unknown
  SUM(COALESCE(of_hours, 0) + COALESCE(of_factors, 0) ORDER BY of_hours, of_factors)::DOUBLE AS variance -- Variance of the fish of those days
FROM strata
WHERE COALESCE(of_hours, of_factors) IS NOT NULL
GROUP BY site, year, species, run, life_stage, origin
