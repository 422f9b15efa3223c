MODEL (
  name steps.origins,
  kind FULL,
  description 'The ledger split by origin. This is the only place where spawners of unknown origin are divided',
  grain (population, source, part, year, age),
  audits (origins_sum_to_total)
);

WITH entries AS (
  SELECT
    population, source, part, year, age, is_repeat,
    MAX(CASE WHEN origin = 'natural' THEN fish END) AS wild,
    MAX(CASE WHEN origin = 'hatchery' THEN fish END) AS reared,
    MAX(CASE WHEN origin = 'unknown' THEN fish END) AS mixed,
    MAX(standard_error) AS standard_error,
    BOOL_OR(status = 'filled') AS has_filled_days
  FROM steps.ledger
  GROUP BY population, source, part, year, age, is_repeat
), with_origin AS (
  SELECT population FROM entries WHERE reared IS NOT NULL
  UNION SELECT population FROM steps.stated_shares
  UNION SELECT population FROM steps.year_shares
  UNION SELECT population FROM steps.hatchery_counts
), shares AS (
  SELECT
    entries.*,
    -- Spawners count as natural only in a population of whose origin no source ever speaks. Elsewhere a blank is unknown.
    with_origin.population IS NULL AS is_assumed,
    -- Hatchery spawners that are given alone, for the whole population, are a share of any other source's.
    CASE
      WHEN COUNT(entries.mixed) OVER same_source = COUNT(*) OVER same_source
      THEN 1 - alone.hatchery_spawners / NULLIF(GREATEST(alone.hatchery_spawners, SUM(entries.mixed::DECIMAL(24, 9)) OVER same_source), 0)
      WHEN COUNT(entries.wild) OVER same_source = COUNT(*) OVER same_source
      THEN 1 - alone.hatchery_spawners / NULLIF(alone.hatchery_spawners + SUM(entries.wild::DECIMAL(24, 9)) OVER same_source, 0)
    END AS left_share,
    COALESCE(own.natural_share, all_ages.natural_share) AS own_share,
    COALESCE(own_share, left_share, other.natural_share, CASE WHEN is_assumed THEN COALESCE(unmarked_natural_share, 1) END) AS share,
    CASE WHEN left_share IS NULL THEN other.source ELSE alone.source END AS lender
  FROM entries
  LEFT JOIN with_origin ON with_origin.population = entries.population
  LEFT JOIN steps.stated_shares AS own
    ON own.population = entries.population AND own.source = entries.source AND own.year = entries.year
    AND own.part IS NOT DISTINCT FROM entries.part AND own.age = entries.age
  LEFT JOIN steps.stated_shares AS all_ages
    ON all_ages.population = entries.population AND all_ages.source = entries.source AND all_ages.year = entries.year
    AND all_ages.part IS NOT DISTINCT FROM entries.part AND all_ages.age IS NULL
  LEFT JOIN steps.hatchery_counts AS alone
    ON alone.population = entries.population AND alone.year = entries.year
  LEFT JOIN steps.year_shares AS other ON other.population = entries.population AND other.year = entries.year
  LEFT JOIN steps.part_fish AS field
    ON entries.source = 'field_records' AND field.population = entries.population AND field.part = entries.part AND field.year = entries.year
  WINDOW same_source AS (PARTITION BY entries.population, entries.source, entries.year, is_repeat)
), split AS (
  SELECT
    *,
    COALESCE(wild, CASE WHEN mixed = 0 THEN 0 ELSE mixed * share END) AS natural_part,
    COALESCE(reared, mixed - natural_part, wild * (1 - share) / NULLIF(share, 0)) AS hatchery_part,
    COALESCE(mixed, natural_part + hatchery_part) AS total
  FROM shares
)
SELECT
  population::TEXT AS population, -- Name of the population
  source::TEXT AS source, -- brood_table, estimate, estimate_parts or field_records
  part::TEXT AS part, -- Name of the part; NULL for the whole population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age; NULL for all ages
  natural_part::DOUBLE AS natural_spawners, -- Natural-origin spawners
  hatchery_part::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners
  total::DOUBLE AS total_spawners, -- Spawners of both origins
  (standard_error * CASE WHEN reared IS NULL THEN COALESCE(total / NULLIF(wild, 0), 1) ELSE 1 END)::DOUBLE AS standard_error, -- Standard error of total_spawners or, without them, of natural_spawners
  is_assumed::BOOLEAN AS is_origin_assumed, -- Whether the fish were taken to be natural, for want of any data on origin
  CASE WHEN COALESCE(reared, own_share) IS NULL AND COALESCE(mixed, wild) > 0 THEN lender END::TEXT AS origin_from, -- The other source whose natural share was borrowed, if any
  has_filled_days::BOOLEAN AS has_filled_days, -- Whether missed days were filled in
  is_repeat::BOOLEAN AS is_repeat -- Whether a row for all ages has these fish too
FROM split
