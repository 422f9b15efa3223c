MODEL (
  name steps.stated_shares,
  kind FULL,
  description 'The natural share that a source states for its own spawners, where it does not count each origin',
  grain (population, source, part, year, age)
);

WITH stated AS (
  SELECT
    population,
    CASE WHEN part IS NULL THEN 'estimate' ELSE 'estimate_parts' END AS source,
    part,
    year,
    age,
    COALESCE(natural_fraction, natural_sampled / NULLIF(natural_sampled + hatchery_sampled, 0), CASE WHEN NOT is_phos_estimated THEN 1 END) AS share
  FROM staging.estimates
  UNION ALL
  SELECT population, 'field_records', part, year, NULL, natural_share FROM steps.part_fish
)
SELECT
  population::TEXT AS population, -- Name of the population
  source::TEXT AS source, -- brood_table, estimate, estimate_parts or field_records
  part::TEXT AS part, -- Name of the part; NULL for the whole population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age; NULL for all ages
  share::DOUBLE AS natural_share -- Natural share of the spawners
FROM stated
WHERE share IS NOT NULL
