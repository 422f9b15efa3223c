MODEL (
  name steps.marks,
  kind FULL,
  description 'The marked share of the fish counted in each part, as far as its own records show it',
  grain (population, part, year)
);

WITH samples AS (
  SELECT population, part, year, SUM(CASE WHEN origin = 'hatchery' THEN fish ELSE 0 END)::DOUBLE / SUM(fish)::DOUBLE AS marked_share
  FROM steps.samples
  WHERE origin <> 'unknown' AND fish > 0 AND NOT (is_jack AND population IN (SELECT population FROM steps.uncounted_jacks))
  GROUP BY population, part, year
), counts AS (
  SELECT
    counts.*,
    GREATEST(marked, 0) AS seen_marked,
    GREATEST(unmarked, 0) AS seen_unmarked,
    GREATEST(fish - seen_marked - seen_unmarked, 0) AS unseen,
    -- The marked share of fish whose marks were not seen.
    COALESCE(marked_fraction, seen_marked / NULLIF(seen_marked + seen_unmarked, 0), own.marked_share, common.marked_share) AS unseen_share
  FROM steps.part_counts AS counts
  LEFT JOIN samples AS own ON own.population = counts.population AND own.part = counts.part AND own.year = counts.year
  LEFT JOIN samples AS common ON common.population = counts.population AND common.part IS NULL AND common.year = counts.year
)
SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Name of the part
  year::INT AS year, -- Return year: the year of spawning
  CASE WHEN seen_marked + seen_unmarked = 0 THEN unseen_share ELSE (seen_marked + unseen * unseen_share) / (seen_marked + seen_unmarked + unseen) END::DOUBLE AS marked_share -- Marked share of the fish counted, before any removals; NULL if nothing shows it
FROM counts
