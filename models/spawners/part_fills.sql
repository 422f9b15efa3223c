MODEL (
  name core.part_fills,
  kind FULL,
  description 'Each stream or reach that was missed in a year, and what fill_missing_parts makes of it',
  grain (population, source, part, reach, year)
);

WITH cells AS (
  SELECT
    cells.*, fits.* EXCLUDE (population, source, part, reach, year, fish), fits.fish AS expected,
    COUNT(cells.fish) OVER (PARTITION BY cells.population, cells.source, cells.part, cells.reach, line) AS years_counted,
    -- A regression that was asked for by name comes first.
    is_missed AND (cells.source <> 'field_records' OR named.year IS NULL) AS is_wanted
  FROM steps.part_cells AS cells
  LEFT JOIN steps.part_fits AS fits
    ON fits.population = cells.population AND fits.source = cells.source AND fits.part = cells.part
    AND fits.reach IS NOT DISTINCT FROM cells.reach AND fits.year = cells.year
  LEFT JOIN core.gap_fills AS named ON named.population = cells.population AND named.part = cells.part AND named.year = cells.year
), judged AS (
  SELECT
    *,
    SUM(CASE WHEN is_wanted THEN share::DECIMAL(18, 6) END) OVER same_year AS filled_share,
    CASE
      WHEN BOOL_OR(is_wanted AND expected IS NULL) OVER same_year THEN 'a stream that was missed has no year with fish in common with those counted'
      WHEN filled_share > @max_filled_share::DOUBLE THEN 'over max_filled_share of the fish would be filled'
      WHEN AVG(is_wanted::INT) OVER same_year > @max_filled_share::DOUBLE THEN 'over max_filled_share of the streams were missed'
    END AS reason,
    CASE WHEN reason IS NULL THEN 1 END AS if_filled
  FROM cells
  WINDOW same_year AS (PARTITION BY population, source, year)
)
SELECT
  population::TEXT AS population, -- Name of the population
  source::TEXT AS source, -- estimate_parts for the parts of spawner_estimates, or field_records
  part::TEXT AS part, -- Name of the part
  reach::TEXT AS reach, -- Survey reach; NULL for the whole part
  year::INT AS year, -- Return year: the year of spawning
  (if_filled * CASE WHEN expected = 0 THEN 0 ELSE expected * natural_share END)::DOUBLE AS natural_spawners, -- Natural-origin spawners, at the part's share in that year or else its mean share
  (if_filled * CASE WHEN is_total THEN expected END)::DOUBLE AS total_spawners, -- Spawners of both origins: the year's total × usual_share
  (if_filled * standard_error)::DOUBLE AS standard_error, -- Standard error of total_spawners or, without them, of natural_spawners
  (if_filled * shared_error)::DOUBLE AS shared_error, -- The part of that error that the year's missed streams have in common
  (if_filled * lower)::DOUBLE AS lower, -- Lower bound of the 95% interval
  (if_filled * upper)::DOUBLE AS upper, -- Upper bound of the 95% interval
  share::DOUBLE AS usual_share, -- The stream's share of the population over all years
  filled_share::DOUBLE AS filled_share, -- The sum of those shares over the year's missed streams
  years_counted::INT AS years_counted, -- Years in which the stream was counted
  reason::TEXT AS reason -- Why the year was not filled, if it was not
FROM judged
WHERE is_wanted
ORDER BY population, source, year, part, reach
