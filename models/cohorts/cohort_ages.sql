MODEL (
  name steps.cohort_ages,
  kind FULL,
  description 'Every brood and age of each tagged stock, with its fish and whether its brood can be worked backwards',
  grain (stock, brood_year, age)
);

WITH cells AS (
  SELECT stock, brood_year, age, stage, @_known_sum(fish) AS fish FROM steps.cohort_fish GROUP BY stock, brood_year, age, stage
), shares AS (
  SELECT stock, age, SUM(fish::DECIMAL(18, 6)) / NULLIF(SUM(SUM(fish::DECIMAL(18, 6))) OVER (PARTITION BY stock), 0) AS share FROM cells GROUP BY stock, age
), stocks AS (
  -- A stray tag at an odd age must not shift every survival, nor hold every brood open. It counts with the nearest usual age.
  SELECT stock, MIN(age) AS youngest, MAX(age) AS oldest
  FROM shares
  WHERE COALESCE(share >= 0.002, TRUE) OR stock IN (SELECT stock FROM raw.indicator_cohorts)
  GROUP BY stock
), spans AS (
  SELECT stock, MIN(brood_year) AS first_brood, MAX(brood_year) AS last_brood, COALESCE(MAX(CASE WHEN stage <> 'ocean' THEN brood_year + age END), MAX(brood_year + age)) AS last_year
  FROM cells GROUP BY stock
), extracts AS (
  -- Fish that were caught or came back before the first year of recoveries are unknown, and not 0.
  SELECT stock, MIN(year) + MAX(brood_year + age - year) AS first_year FROM core.tag_returns GROUP BY stock
), grid AS (
  SELECT *, UNNEST(GENERATE_SERIES(youngest, oldest)) AS age
  FROM (SELECT *, UNNEST(GENERATE_SERIES(first_brood, last_brood)) AS brood_year FROM stocks JOIN spans USING (stock)) AS broods
), filled AS (
  SELECT
    grid.stock, grid.brood_year, grid.age, youngest, grid.brood_year + oldest > last_year AS is_at_sea,
    COALESCE(grid.brood_year + grid.age < MAX(first_year) AND (grid.stock, grid.brood_year) NOT IN (SELECT (stock, brood_year) FROM raw.indicator_cohorts), FALSE) AS is_early,
    @_known_sum(CASE WHEN stage = 'escapement' THEN fish ELSE 0 END) AS escapement,
    @_known_sum(CASE WHEN stage = 'terminal' THEN fish ELSE 0 END) AS terminal_deaths,
    @_known_sum(CASE WHEN stage = 'ocean' THEN fish ELSE 0 END) AS ocean_deaths
  FROM grid
  LEFT JOIN extracts ON extracts.stock = grid.stock
  LEFT JOIN cells ON cells.stock = grid.stock AND cells.brood_year = grid.brood_year AND LEAST(GREATEST(cells.age, youngest), oldest) = grid.age
  GROUP BY grid.stock, grid.brood_year, grid.age, youngest, is_at_sea
), survivals AS (
  SELECT stock, brood_year, age, MAX(survival) AS survival FROM raw.indicator_cohorts GROUP BY stock, brood_year, age
)
SELECT
  stock::TEXT AS stock, -- Name of the tagged stock
  brood_year::INT AS brood_year, -- Year in which the parents spawned
  age::INT AS age, -- Total age
  escapement::DOUBLE AS escapement, -- Fish that escaped
  terminal_deaths::DOUBLE AS terminal_deaths, -- Mature fish that fisheries killed
  ocean_deaths::DOUBLE AS ocean_deaths, -- Fish that fisheries killed at sea
  COALESCE(survival, @_usual_survival(age - youngest + 1))::DOUBLE AS survival, -- Natural survival through the year before
  CASE WHEN is_at_sea THEN 'at_sea' WHEN is_early OR BOOL_OR(escapement + terminal_deaths + ocean_deaths IS NULL) OVER same_brood THEN 'not_measured' WHEN MAX(escapement + terminal_deaths + ocean_deaths) OVER same_brood = 0 THEN 'no_tags' ELSE 'measured' END::TEXT AS status -- measured, at_sea, no_tags or not_measured
FROM filled
LEFT JOIN survivals USING (stock, brood_year, age)
WINDOW same_brood AS (PARTITION BY stock, brood_year)
