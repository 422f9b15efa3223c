MODEL (
  name core.part_expansions,
  kind FULL,
  description 'Each part''s count, expanded to spawners by origin. steps.part_counts has the counts and factors',
  grain (population, part, year),
  audits (unique_combination_of_columns(columns := (population, part, year)), origins_sum_to_total)
);

SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Name of the part
  year::INT AS year, -- Return year: the year of spawning
  method::TEXT AS method, -- dam_count, darroch, mark_recapture, carcasses, fish_days, trapezoid, gaussian, redds or peak_count
  natural_spawners::DOUBLE AS natural_spawners, -- Natural-origin spawners
  hatchery_spawners::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners, marked or not
  split.total_spawners::DOUBLE AS total_spawners, -- Spawners of both origins
  fish.standard_error::DOUBLE AS standard_error, -- Standard error of total_spawners. 0 for a whole count at a dam, and NULL where it is unknown
  COALESCE(marked_share, CASE WHEN split.total_spawners = 0 OR is_origin_assumed THEN 0 END)::DOUBLE AS marked_fraction, -- Marked share of the fish counted, before any removals
  fish.broodstock_removed::DOUBLE AS broodstock_removed, -- Natural-origin fish taken for broodstock
  is_origin_assumed::BOOLEAN AS is_origin_assumed, -- Whether all fish were taken to be unmarked, for want of any data on origin
  is_negative::BOOLEAN AS is_negative -- Whether fewer than no fish were left, so that spawners are unknown
FROM steps.part_fish AS fish
JOIN steps.marks USING (population, part, year)
JOIN steps.part_counts USING (population, part, year)
JOIN (SELECT * FROM steps.origins WHERE source = 'field_records') AS split USING (population, part, year)
ORDER BY population, part, year
