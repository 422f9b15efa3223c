MODEL (
  name core.years,
  kind FULL,
  description 'What each year''s numbers rest on. Each status is measured, filled, assumed, not_measured or empty_line',
  grain (population, year)
);

WITH ages AS (
  SELECT population, year, MIN(method) AS method FROM core.age_composition GROUP BY population, year
), adjusted AS (
  SELECT population, year, LIST_SORT(LIST_DISTINCT(FLATTEN(LIST(STRING_SPLIT(adjustments, ', '))))) AS names
  FROM (
    SELECT population, year, age, adjustments FROM steps.age_losses WHERE as_of = 9999
    UNION
    SELECT population, year, age, adjustments FROM steps.maturation SEMI JOIN (SELECT * FROM core.returns WHERE ocean_deaths > 0) AS fished USING (population, year, age)
  ) AS terms
  WHERE adjustments <> ''
  GROUP BY population, year
), judged AS (
  SELECT
    population,
    year,
    is_empty_line,
    CASE
      WHEN COALESCE(natural_spawners, total_spawners) IS NULL THEN 'not_measured'
      WHEN is_filled OR filled_share > 0 THEN 'filled'
      ELSE 'measured'
    END AS of_spawners,
    CASE
      WHEN natural_spawners + hatchery_spawners IS NULL THEN 'not_measured'
      WHEN is_origin_assumed THEN 'assumed'
      WHEN is_filled THEN 'filled'
      ELSE 'measured'
    END AS of_origin,
    CASE WHEN ages.method IS NULL THEN 'not_measured' WHEN ages.method = 'mean' THEN 'filled' WHEN ages.method IN ('species', 'neighbour') THEN 'assumed' ELSE 'measured' END AS of_ages,
    CASE
      WHEN harvest_method IS NULL THEN 'not_measured'
      WHEN LIST_HAS_ANY(names, ['mean_rates', 'mean_shares']) THEN 'filled'
      WHEN harvest_method = 'assumed_zero' OR names <> ['stock_shares'] THEN 'assumed'
      ELSE 'measured'
    END AS of_harvest,
    CASE WHEN harvest_method IS NOT NULL THEN ARRAY_TO_STRING(names, ', ') END AS adjustments
  FROM steps.spans
  LEFT JOIN core.spawners USING (population, year)
  LEFT JOIN ages USING (population, year)
  LEFT JOIN core.runs USING (population, year)
  LEFT JOIN adjusted USING (population, year)
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  CASE WHEN is_empty_line THEN 'empty_line' ELSE of_spawners END::TEXT AS spawners, -- Status of the spawners. Filled: by regression, or with missed days or streams filled in
  CASE WHEN is_empty_line THEN 'empty_line' ELSE of_origin END::TEXT AS origin, -- Status of their split by origin. Assumed: all natural, for want of any data
  CASE WHEN is_empty_line THEN 'empty_line' ELSE of_ages END::TEXT AS ages, -- Status of the ages. Filled: the mean of the sampled years. Assumed: from the species or a neighbour
  CASE WHEN is_empty_line THEN 'empty_line' ELSE of_harvest END::TEXT AS harvest, -- Status of the harvest. Filled: with a mean rate or share. Assumed: 0 for want of any data, or borrowed or adjusted
  adjustments::TEXT AS harvest_adjustments -- Those that apply of indicator_stock, neighbour_rates, mean_rates, stock_shares, mean_shares, unlanded_deaths, mark_selective and scaled
FROM judged
ORDER BY population, year
