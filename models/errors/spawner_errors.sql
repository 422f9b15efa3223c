MODEL (
  name steps.spawner_errors,
  kind FULL,
  description 'The relative errors of each year''s spawners: as stated or worked out, or else by default',
  grain (population, year)
);

WITH years AS (
  SELECT *, COALESCE(total_spawners, natural_spawners) AS fish, method = 'field_records' AND NOT is_filled AS is_by_part, COALESCE(scale_factor, 1) AS scale
  FROM core.spawners
), fills AS (
  SELECT population, year, @_sum_by(total_spawners, total_spawners) AS filled, SQRT(@_known_sum(standard_error * standard_error)) AS fill_error
  FROM (SELECT * FROM core.gap_fills UNION ALL BY NAME SELECT * FROM core.part_fills WHERE source = 'field_records' OR population NOT IN (SELECT population FROM core.part_expansions)) AS every_fill
  GROUP BY population, year
), pieces AS (
  SELECT population, year, parts.method, parts.total_spawners * scale AS fish, parts.standard_error * scale AS stated, lasting_error * scale AS lasting
  FROM core.part_expansions AS parts
  JOIN (SELECT population, part, year, lasting_error FROM steps.part_fish) AS factors USING (population, part, year)
  JOIN years USING (population, year)
  WHERE is_by_part
  UNION ALL
  SELECT population, year, method, GREATEST(fish - CASE WHEN is_filled THEN filled * scale ELSE 0 END, 0), standard_error, 0
  FROM years LEFT JOIN fills USING (population, year)
  WHERE NOT is_by_part
), defaults AS (
  -- ARG_MAX passes over blanks, so each CV comes from the most specific row that gives it.
  SELECT kinds.*, ARG_MAX(cv, detail) AS cv, COALESCE(ARG_MAX(common_cv, detail), 0) AS common_cv
  FROM (SELECT DISTINCT population, method FROM pieces) AS kinds
  LEFT JOIN (
    SELECT population, method, cv, common_cv, 2 * (population IS NOT NULL)::INT + (method IS NOT NULL)::INT AS detail FROM raw.default_errors
    UNION ALL
    SELECT population, NULL, abundance_error, NULL, 1.5 FROM raw.populations
  ) AS given ON COALESCE(given.population = kinds.population, TRUE) AND COALESCE(given.method = kinds.method, TRUE)
  GROUP BY kinds.population, kinds.method
), summed AS (
  SELECT
    population, year,
    @_sum_by(stated * stated, stated) AS stated_variance,
    @_sum_by(lasting * lasting, lasting) AS lasting_variance,
    -- A dam's own error is only that of missed days, and a factor's is not that of the count.
    @_known_sum(CASE WHEN stated IS NULL THEN fish * cv WHEN method = 'dam_count' OR (lasting > 0 AND stated <= lasting * (1 + 1e-9)) THEN fish * COALESCE(cv, 0) ELSE 0 END) AS by_default,
    BOOL_AND(cv IS NOT DISTINCT FROM 0) AS is_exact,
    @_sum_by(fish * common_cv, fish * common_cv) AS common
  FROM pieces
  JOIN defaults USING (population, method)
  GROUP BY population, year
), examined AS (
  SELECT population, year, SUM(fish)::DOUBLE AS sampled
  FROM steps.samples
  WHERE origin <> 'unknown' AND population IN (SELECT population FROM steps.samples WHERE origin = 'hatchery' AND fish > 0)
    AND (population, year) NOT IN (SELECT (population, year) FROM steps.part_counts WHERE marked + unmarked > 0 OR marked_fraction IS NOT NULL)
    AND (population, year) NOT IN (SELECT (population, year) FROM steps.year_shares WHERE source NOT IN ('field_records', 'age_samples'))
  GROUP BY population, year
), judged AS (
  SELECT
    years.*, is_exact OR years.standard_error = 0 AS is_census, lasting_variance, common, counts.population IS NOT NULL AS is_subtracted,
    COALESCE(POW(years.standard_error, 2), CASE WHEN is_filled THEN POW(fill_error * scale, 2) ELSE COALESCE(stated_variance, 0) END) + by_default * by_default AS variance,
    COALESCE(
      counts.standard_error / NULLIF(years.fish, 0),
      SQRT(phos * (1 - phos) / NULLIF(GREATEST(COALESCE(natural_sampled + hatchery_sampled, sampled, 0) - 1, 0), 0)),
      hatchery_fraction_error * phos
    ) AS phos_error
  FROM years
  LEFT JOIN summed USING (population, year)
  LEFT JOIN fills USING (population, year)
  LEFT JOIN examined USING (population, year)
  LEFT JOIN (SELECT population, hatchery_fraction_error FROM raw.populations) AS known USING (population)
  LEFT JOIN (SELECT * FROM steps.hatchery_counts SEMI JOIN (SELECT population, year, origin_from AS source FROM steps.sources WHERE precedence = 1) AS used USING (population, year, source)) AS counts USING (population, year)
  WHERE years.fish > 0
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  CASE WHEN variance > 0 OR is_census THEN SQRT(GREATEST(variance - lasting_variance, 0)) / fish END::DOUBLE AS cv, -- Relative error of this year's spawners that is its own; NULL if unknown
  (SQRT(lasting_variance + common * common) / fish)::DOUBLE AS common_cv, -- Their relative error that is the same in every year
  CASE WHEN phos > 0 THEN phos_error / NULLIF(1 - phos, 0) END::DOUBLE AS origin_cv, -- Relative error of their natural share; NULL if unknown, or without hatchery fish
  COALESCE(phos > 0, FALSE)::BOOLEAN AS has_hatchery, -- Whether any are hatchery fish
  is_subtracted::BOOLEAN AS is_subtracted -- Whether natural spawners are the total less hatchery spawners that are known by themselves
FROM judged
