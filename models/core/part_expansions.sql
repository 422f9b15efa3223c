MODEL (
  name core.part_expansions,
  kind FULL,
  description 'Each part''s count, expanded to spawners by origin. staging.part_counts has the counts and factors',
  grain (population, part, year),
  audits (unique_combination_of_columns(columns := (population, part, year)), origins_sum_to_total)
);

WITH counted AS (
  SELECT
    *,
    COALESCE(method IN ('dam_count', 'mark_recapture'), FALSE) AS is_before_losses,
    CASE
      WHEN method = 'dam_count' THEN 1 - COALESCE(fallback, 0)
      WHEN method = 'mark_recapture' THEN 1
      WHEN method = 'redds' THEN fish_per_redd
      WHEN method = 'peak_count' THEN fish_per_peak_count
      ELSE 1 / (stream_life * COALESCE(observer_efficiency, 1))
    END AS fish_per_count,
    CASE WHEN is_before_losses OR habitat_km IS NULL THEN 1 ELSE habitat_km / length_km END AS to_habitat,
    COALESCE(fish, fish_days, redds, peak_count) * fish_per_count * to_habitat AS present,
    GREATEST(marked, 0) AS seen_marked,
    GREATEST(unmarked, 0) AS seen_unmarked,
    BOOL_OR(COALESCE(marked, unmarked, marked_fraction, sampled_marked_fraction) IS NOT NULL)
      OVER (PARTITION BY population) AS has_origin
  FROM staging.part_counts
), unknown_origin AS (
  SELECT
    *,
    GREATEST(fish - seen_marked - seen_unmarked, 0) AS unseen,
    -- The marked share of fish whose marks were not seen.
    COALESCE(
      marked_fraction,
      seen_marked / NULLIF(seen_marked + seen_unmarked, 0),
      sampled_marked_fraction,
      CASE WHEN NOT has_origin THEN 0 END
    ) AS assumed_share
  FROM counted
), by_mark AS (
  SELECT
    *,
    CASE
      WHEN present = 0 THEN 0
      WHEN NOT is_dam THEN assumed_share
      ELSE (seen_marked + CASE WHEN unseen < 1e-6 THEN 0 ELSE unseen * assumed_share END)
        / NULLIF(seen_marked + seen_unmarked + unseen, 0)
    END AS marked_share,
    CASE WHEN is_before_losses THEN COALESCE(hatchery_removals, 0) ELSE 0 END AS marked_taken,
    CASE WHEN is_before_losses THEN COALESCE(broodstock_removed, 0) ELSE 0 END AS unmarked_taken,
    CASE WHEN is_before_losses THEN COALESCE(removals, 0) + COALESCE(harvest_above, 0) ELSE 0 END AS others_taken,
    CASE WHEN is_before_losses THEN (1 - COALESCE(prespawn_mortality, 0)) / COALESCE(habitat_share, 1) ELSE 1 END AS expansion,
    1 - COALESCE(unmarked_hatchery_fraction, 0) AS truly_natural
  FROM unknown_origin
), remaining AS (
  SELECT
    *,
    present * marked_share - marked_taken AS marked_left,
    present * (1 - marked_share) - unmarked_taken AS unmarked_left,
    present - marked_taken - unmarked_taken AS both_left
  FROM by_mark
), spawning AS (
  -- ABS removes only rounding: anything further under zero is caught as is_short.
  SELECT
    *,
    COALESCE(LEAST(both_left - others_taken, marked_left, unmarked_left) < -1e-6, FALSE) AS is_short,
    ABS(both_left - others_taken) * expansion AS unchecked_total,
    CASE
      WHEN both_left < 1e-9 THEN 0
      WHEN unmarked_left IS NOT NULL THEN LEAST(ABS(unmarked_left) / both_left, 1) * truly_natural
    END AS natural_share
  FROM remaining
), checked AS (
  SELECT
    *,
    CASE WHEN NOT is_short THEN unchecked_total END AS total,
    POW(COALESCE(expansion_cv, 0), 2)
      + CASE WHEN fish_days IS NULL THEN 0 ELSE POW(COALESCE(stream_life_cv, 0), 2) + POW(COALESCE(observer_efficiency_cv, 0), 2) END AS squared_cv
  FROM spawning
)
SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Name of the part
  year::INT AS year, -- Return year: the year of spawning
  method::TEXT AS method, -- dam_count, mark_recapture, trapezoid, gaussian, redds or peak_count
  (total * natural_share)::DOUBLE AS natural_spawners, -- Natural-origin spawners
  (total * (1 - natural_share))::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners, marked or not
  total::DOUBLE AS total_spawners, -- Spawners of both origins
  SQRT(POW(standard_error * fish_per_count * to_habitat * expansion, 2) + total * total * squared_cv)::DOUBLE AS standard_error, -- Standard error of total_spawners. 0 for a whole count at a dam, and NULL where it is unknown
  marked_share::DOUBLE AS marked_fraction, -- Marked share of the fish counted, before any removals
  CASE WHEN is_before_losses THEN broodstock_removed * truly_natural END::DOUBLE AS broodstock_removed, -- Natural-origin fish taken for broodstock
  (NOT has_origin)::BOOLEAN AS is_origin_assumed, -- Whether all fish were taken to be unmarked, for want of any data on origin
  is_short::BOOLEAN AS is_negative -- Whether fewer than no fish were left, so that spawners are unknown
FROM checked
ORDER BY population, part, year
