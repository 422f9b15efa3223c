MODEL (
  name steps.ledger,
  kind FULL,
  description 'Every source''s spawners, by part, year, age and origin. The rows of one source and year add up',
  grain (population, source, part, year, age, origin)
);

WITH estimates AS (
  SELECT
    *,
    COALESCE(natural_spawners, total_spawners) IS NOT NULL AS has_fish,
    BOOL_OR(has_fish AND age IS NULL) OVER same_year AS has_all_ages,
    BOOL_OR(has_fish AND age IS NOT NULL) OVER same_year AS has_ages,
    BOOL_OR(has_fish) OVER (PARTITION BY population, part) AS is_counted
  FROM staging.estimates
  WINDOW same_year AS (PARTITION BY population, part, year)
), due AS (
  -- Each year has an entry for the whole population and, if any part is listed, for every part that is ever counted.
  SELECT DISTINCT population, NULL::TEXT AS part, year FROM estimates
  UNION ALL
  SELECT population, part, year
  FROM (SELECT DISTINCT population, part FROM estimates WHERE part IS NOT NULL AND is_counted)
  JOIN (SELECT DISTINCT population, year FROM estimates WHERE part IS NOT NULL) USING (population)
), stated AS (
  SELECT due.*, estimates.* EXCLUDE (population, part, year), CASE WHEN due.part IS NULL THEN 'estimate' ELSE 'estimate_parts' END AS source,
    age IS NOT NULL AND has_all_ages AS is_repeat
  FROM due
  LEFT JOIN estimates
    ON estimates.population = due.population AND estimates.part IS NOT DISTINCT FROM due.part AND estimates.year = due.year
    AND CASE WHEN age IS NULL THEN has_all_ages OR NOT has_ages ELSE has_ages AND lists_spawners END
  UNION ALL BY NAME
  SELECT population, brood_year AS year, 'brood_table' AS source, spawners AS total_spawners, natural_spawners, hatchery_spawners
  FROM steps.given_broods
  WHERE COALESCE(spawners, natural_spawners) IS NOT NULL
  UNION ALL BY NAME
  SELECT population, part, year, 'field_records' AS source, total_spawners, fish.standard_error, fish_filled > 0 AS is_filled
  FROM steps.part_fish AS fish
  LEFT JOIN steps.dam_parts USING (population, part, year)
), entries AS (
  -- Any two of natural, hatchery and total spawners give the third. A total alone is of unknown origin.
  SELECT
    *,
    COALESCE(natural_spawners, CASE WHEN total_spawners < hatchery_spawners THEN 0 ELSE total_spawners - hatchery_spawners END) AS wild,
    COALESCE(hatchery_spawners, CASE WHEN total_spawners < natural_spawners THEN 0 ELSE total_spawners - natural_spawners END) AS reared,
    CASE WHEN COALESCE(wild, reared) IS NULL THEN ['unknown'] ELSE ['natural', 'hatchery'] END AS origins,
    -- The relative error stays the same when natural spawners are raised to a total.
    standard_error * COALESCE((wild + reared) / NULLIF(COALESCE(total_spawners, natural_spawners), 0), 1) AS error
  FROM stated
), cells AS (
  SELECT *, UNNEST(origins) AS origin FROM entries
), counted AS (
  SELECT *, CASE origin WHEN 'natural' THEN wild WHEN 'hatchery' THEN reared ELSE total_spawners END AS fish FROM cells
)
SELECT
  population::TEXT AS population, -- Name of the population
  source::TEXT AS source, -- brood_table, estimate, estimate_parts or field_records
  part::TEXT AS part, -- Name of the part; NULL for the whole population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age; NULL for all ages
  origin::TEXT AS origin, -- natural, hatchery, or unknown for both together
  fish::DOUBLE AS fish, -- Spawners
  CASE WHEN fish IS NULL THEN 'not_measured' WHEN is_filled THEN 'filled' ELSE 'measured' END::TEXT AS status, -- measured; filled, if missed days were; or not_measured
  CASE WHEN origin <> 'hatchery' THEN error END::DOUBLE AS standard_error, -- Standard error of the spawners of both origins, on the first of their rows
  COALESCE(is_repeat, FALSE)::BOOLEAN AS is_repeat -- Whether a row for all ages has these fish too, so that this one gives only their ages
FROM counted
