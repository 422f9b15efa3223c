MODEL (
  name staging.part_estimates,
  kind FULL,
  description 'Each year''s estimate for a population or a part of one, from all of its files, as natural, hatchery and total spawners',
  grain (population, part, year)
);

WITH joined AS (
  -- The expectations see to it that only one file gives each cell.
  SELECT
    population,
    part,
    year,
    MAX(natural_spawners) AS natural_spawners,
    MAX(hatchery_spawners) AS hatchery_spawners,
    MAX(total_spawners) AS total_spawners,
    MAX(natural_catch) AS natural_catch,
    MAX(broodstock_removed) AS broodstock_removed,
    MAX(run_size) AS run_size,
    MAX(standard_error) AS standard_error,
    MAX(habitat_area) AS habitat_area,
    MAX(natural_sampled) AS natural_sampled,
    MAX(hatchery_sampled) AS hatchery_sampled,
    MAX(is_phos_estimated) AS is_phos_estimated,
    MAX(natural_fraction) AS natural_fraction
  FROM raw.spawner_estimates
  GROUP BY population, part, year
), tabled AS (
  SELECT
    population,
    NULL::TEXT AS part,
    brood_year AS year,
    COALESCE(spawners, natural_spawners + hatchery_spawners) AS table_total,
    natural_spawners AS table_natural,
    hatchery_spawners AS table_hatchery
  FROM staging.given_broods
  WHERE COALESCE(spawners, natural_spawners) IS NOT NULL
), compared AS (
  SELECT
    joined.* EXCLUDE (population, part, year),
    tabled.* EXCLUDE (population, part, year),
    COALESCE(joined.population, tabled.population) AS population,
    joined.part,
    COALESCE(joined.year, tabled.year) AS year,
    COALESCE(total_spawners, natural_spawners + hatchery_spawners, natural_spawners / NULLIF(natural_fraction, 0), natural_spawners) AS estimated,
    -- A brood table's spawners go with its recruits, so they win. The estimate still gives their origin.
    tabled.year IS NOT NULL AND (
      COALESCE(table_natural, table_hatchery) IS NOT NULL OR COALESCE(ABS(table_total - estimated) > 0.5, TRUE)
    ) AS is_tabled
  FROM joined
  FULL JOIN tabled ON tabled.population = joined.population AND tabled.year = joined.year AND joined.part IS NOT DISTINCT FROM tabled.part
), chosen AS (
  SELECT
    *,
    CASE WHEN is_tabled THEN table_natural ELSE natural_spawners END AS given_natural,
    CASE
      WHEN is_tabled THEN COALESCE(table_hatchery, CASE WHEN estimated IS NULL THEN hatchery_spawners END)
      ELSE hatchery_spawners
    END AS given_hatchery,
    CASE WHEN is_tabled THEN table_total ELSE total_spawners END AS given_total,
    COALESCE(
      natural_fraction,
      CASE
        WHEN is_tabled AND estimated > 0 AND hatchery_spawners IS NOT NULL THEN GREATEST(1 - hatchery_spawners / estimated, 0)
        WHEN is_tabled AND total_spawners > 0 AND natural_spawners IS NOT NULL THEN LEAST(natural_spawners / total_spawners, 1)
      END,
      natural_sampled / NULLIF(natural_sampled + hatchery_sampled, 0),
      CASE WHEN NOT is_phos_estimated THEN 1 END,
      MAX(CASE WHEN part IS NULL THEN natural_fraction END) OVER (PARTITION BY population, year)
    ) AS fraction
  FROM compared
), given AS (
  SELECT
    *,
    COALESCE(
      given_natural,
      given_total * natural_fraction,
      CASE WHEN given_total - given_hatchery < 0 THEN 0 ELSE given_total - given_hatchery END,
      given_total * fraction,
      CASE WHEN given_total = 0 THEN 0 END
    ) AS known_natural,
    BOOL_OR(COALESCE(given_hatchery, fraction, given_natural + given_total) IS NOT NULL) OVER (PARTITION BY population, part) AS has_origin
  FROM chosen
), split AS (
  SELECT
    *,
    -- Spawners count as natural only in a series that never gives origin. Elsewhere a blank is unknown.
    CASE WHEN has_origin THEN known_natural ELSE COALESCE(given_natural, given_total) END AS natural_part,
    CASE
      WHEN NOT has_origin THEN 0 * natural_part
      WHEN given_hatchery IS NOT NULL THEN given_hatchery
      WHEN given_total < known_natural THEN 0
      WHEN given_total IS NOT NULL THEN given_total - known_natural
      WHEN fraction > 0 THEN given_natural * (1 - fraction) / fraction
    END AS hatchery_part,
    COALESCE(natural_part + hatchery_part, given_total) AS both_parts
  FROM given
)
SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Name of the part; NULL for the whole population
  year::INT AS year, -- Return year: the year of spawning
  natural_part::DOUBLE AS natural_spawners, -- Natural-origin spawners
  hatchery_part::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners
  both_parts::DOUBLE AS total_spawners, -- Spawners of both origins
  (NOT has_origin AND natural_part IS NOT NULL)::BOOLEAN AS is_origin_assumed, -- Whether all spawners were taken to be natural, for want of any data on origin
  -- The relative error stays the same when natural spawners are raised to a total.
  (split.standard_error * COALESCE(both_parts / NULLIF(COALESCE(split.total_spawners, split.natural_spawners), 0), 1))::DOUBLE AS standard_error, -- Standard error of the spawners
  natural_catch::DOUBLE AS natural_catch, -- Natural-origin fish caught
  broodstock_removed::DOUBLE AS broodstock_removed, -- Natural-origin fish taken for broodstock
  run_size::DOUBLE AS run_size, -- Natural-origin fish before harvest and predation
  habitat_area::DOUBLE AS habitat_area, -- Area of spawning habitat
  natural_sampled::DOUBLE AS natural_sampled, -- Fish examined for origin that were natural
  hatchery_sampled::DOUBLE AS hatchery_sampled, -- Fish examined for origin that were from a hatchery
  is_phos_estimated::BOOLEAN AS is_phos_estimated, -- False if the year is known to have no hatchery spawners
  CASE WHEN is_tabled THEN 'brood_table' ELSE 'estimate' END::TEXT AS method, -- estimate or brood_table
  estimated::DOUBLE AS estimated_spawners, -- The spawners of spawner_estimates, whether or not a brood table took their place
  BOOL_OR(COALESCE(natural_part, both_parts) IS NOT NULL) OVER (PARTITION BY population, part)::BOOLEAN AS has_spawners, -- Whether the part has spawners in any year
  BOOL_OR(natural_catch IS NOT NULL) OVER (PARTITION BY population, part)::BOOLEAN AS has_catch -- Whether it has a catch in any year
FROM split
