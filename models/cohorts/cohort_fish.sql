MODEL (
  name steps.cohort_fish,
  kind FULL,
  description 'A tagged stock''s escapement and deaths by brood, age and fishery: as given or, for a brood that is not, from its tags',
  grain (stock, brood_year, age, stage, fishery)
);

WITH given AS (
  -- A blank is unknown in a row that gives nothing else. Beside a number it only says what kind of row that is.
  SELECT
    *,
    COUNT(deaths) OVER same_file > 0 AND (COUNT(escapement) OVER same_file = 0 OR fishery IS NOT NULL) AS lists_deaths
  FROM raw.indicator_cohorts
  WINDOW same_file AS (PARTITION BY source_file, source_sheet)
), terms AS (
  SELECT stock, brood_year, age, 'escapement' AS stage, NULL AS fishery, escapement AS fish
  FROM given WHERE escapement IS NOT NULL OR (deaths IS NULL AND NOT lists_deaths)
  UNION ALL
  SELECT stock, brood_year, age, CASE WHEN is_terminal THEN 'terminal' ELSE 'ocean' END, fishery, deaths
  FROM given WHERE deaths IS NOT NULL OR (escapement IS NULL AND lists_deaths)
  UNION ALL
  SELECT stock, brood_year, age, CASE WHEN stage IN ('ocean', 'terminal') THEN stage ELSE 'escapement' END,
    CASE WHEN stage IN ('ocean', 'terminal') THEN fishery END, COALESCE(deaths, fish)
  FROM core.tag_returns
  ANTI JOIN given USING (stock, brood_year)
  WHERE age > 0
)
SELECT
  stock::TEXT AS stock, -- Name of the tagged stock
  brood_year::INT AS brood_year, -- Year in which the parents spawned
  age::INT AS age, -- Total age
  stage::TEXT AS stage, -- escapement, terminal or ocean
  fishery::TEXT AS fishery, -- Name of the fishery, where given
  @_known_sum(fish)::DOUBLE AS fish -- Fish; NULL if unknown
FROM terms
GROUP BY stock, brood_year, age, stage, fishery
