MODEL (
  name steps.part_fish,
  kind FULL,
  description 'Each part''s count, less its losses and expanded to spawners. The ledger takes these',
  grain (population, part, year)
);

WITH counted AS (
  SELECT
    *,
    CASE
      WHEN is_dam THEN 1 - COALESCE(fallback, 0)
      WHEN fish IS NOT NULL THEN 1
      WHEN redds IS NOT NULL THEN fish_per_redd / (1 + COALESCE(redd_error, 0))
      WHEN peak_count IS NOT NULL THEN fish_per_peak_count
      ELSE 1 / (stream_life * COALESCE(observer_efficiency, 1))
    END AS fish_per_count,
    CASE WHEN fish IS NOT NULL OR habitat_km IS NULL THEN 1 ELSE habitat_km / length_km END AS to_habitat,
    COALESCE(fish, fish_days, redds, peak_count) * fish_per_count * to_habitat AS present,
    CASE WHEN is_before_losses THEN COALESCE(hatchery_removals, 0) ELSE 0 END AS marked_taken,
    CASE WHEN is_before_losses THEN COALESCE(broodstock_removed, 0) ELSE 0 END AS unmarked_taken,
    CASE WHEN is_before_losses THEN COALESCE(removals, 0) + COALESCE(harvest_above, 0) ELSE 0 END AS others_taken,
    -- Carcasses are those of fish that got past any removals, but not all of them spawned.
    CASE WHEN fish IS NOT NULL THEN (1 - COALESCE(prespawn_mortality, 0)) / COALESCE(habitat_share, 1) ELSE 1 END AS expansion,
    1 - COALESCE(unmarked_hatchery_fraction, 0) AS truly_natural,
    COALESCE(redd_error_se, 0) / (1 + COALESCE(redd_error, 0)) AS redd_cv,
    POW(COALESCE(expansion_cv, 0), 2) + redd_cv * redd_cv
      + CASE WHEN fish_days IS NULL THEN 0 ELSE POW(COALESCE(stream_life_cv, 0), 2) + POW(COALESCE(observer_efficiency_cv, 0), 2) END AS squared_cv
  FROM steps.part_counts
  JOIN steps.marks USING (population, part, year)
  LEFT JOIN (SELECT population, part, year, lasting_expansion, lasting_live, is_redd_error_lasting FROM steps.part_factors) AS factors USING (population, part, year)
), remaining AS (
  SELECT
    *,
    present * marked_share - marked_taken AS marked_left,
    present * (1 - marked_share) - unmarked_taken AS unmarked_left,
    present - marked_taken - unmarked_taken AS both_left,
    COALESCE(LEAST(both_left - others_taken, marked_left, unmarked_left) < -1e-6, FALSE) AS is_short,
    -- ABS removes only rounding: anything further under zero is caught as is_short.
    CASE WHEN NOT is_short THEN ABS(both_left - others_taken) * expansion END AS total
  FROM counted
)
SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Name of the part
  year::INT AS year, -- Return year: the year of spawning
  total::DOUBLE AS total_spawners, -- Spawners of both origins
  SQRT(POW(standard_error * fish_per_count * to_habitat * expansion, 2) + total * total * squared_cv)::DOUBLE AS standard_error, -- Their standard error. 0 for a whole count at a dam, and NULL where it is unknown
  CASE WHEN is_redd_error_shared THEN total * redd_cv END::DOUBLE AS shared_error, -- The part of it that comes from a redd error that other parts have too
  (total * SQRT(lasting_expansion + is_redd_error_lasting::INT * redd_cv * redd_cv + (fish_days IS NOT NULL)::INT * lasting_live))::DOUBLE AS lasting_error, -- The part of it that comes from factors that every year has
  CASE WHEN unmarked_left IS NOT NULL AND both_left >= 1e-9 THEN LEAST(ABS(unmarked_left) / both_left, 1) * truly_natural ELSE (1 - marked_share) * truly_natural END::DOUBLE AS natural_share, -- Their natural share, where the part's marks show it
  truly_natural::DOUBLE AS unmarked_natural_share, -- Natural share of the unmarked fish
  CASE WHEN is_before_losses THEN broodstock_removed * truly_natural END::DOUBLE AS broodstock_removed, -- Natural-origin fish taken for broodstock
  is_short::BOOLEAN AS is_negative -- Whether fewer than no fish were left, so that spawners are unknown
FROM remaining
