MODEL (
  name core.sampled_ages,
  kind FULL,
  description 'Age proportions from age_samples: pooled, or weighted by passage where age_stratum_days is set',
  grain (population, year, age),
  audits (proportions_sum_to_one)
);

WITH passage AS (
  SELECT
    parts.population,
    counts.year,
    counts.date - MAKE_DATE(counts.year, 1, 1) AS day_number,
    CASE WHEN counts.origin = 'hatchery' THEN 0 ELSE counts.fish END AS fish,
    known.age_stratum_days
  FROM steps.parts AS parts
  JOIN raw.populations AS known ON known.population = parts.population AND known.age_stratum_days IS NOT NULL
  JOIN steps.counts AS counts
    ON counts.site = parts.site
    AND counts.species IS NOT DISTINCT FROM parts.species
    AND counts.run IS NOT DISTINCT FROM parts.run
    AND counts.life_stage = parts.life_stage
  WHERE counts.date IS NOT NULL
), strata AS (
  -- Strata start on the site's earliest day of the year, over all years.
  SELECT population, MIN(day_number) AS first_day, MIN(age_stratum_days) AS width FROM passage GROUP BY population
), weights AS (
  SELECT passage.population, year, FLOOR((day_number - first_day) / width) AS stratum, GREATEST(SUM(fish), 0)::DOUBLE AS fish
  FROM passage
  JOIN strata ON strata.population = passage.population
  GROUP BY passage.population, year, stratum
), aged AS (
  SELECT
    samples.population,
    year,
    FLOOR((date - MAKE_DATE(year, 1, 1) - first_day) / width) AS stratum,
    age,
    SUM(fish) AS fish
  FROM steps.samples AS samples
  LEFT JOIN strata ON strata.population = samples.population
  WHERE left_out IS NULL AND fish > 0 AND NOT (is_jack AND (samples.population, year) IN (SELECT (population, year) FROM steps.adult_years))
  GROUP BY samples.population, year, stratum, age
), weighted AS (
  SELECT
    aged.*,
    aged.fish::DOUBLE / (SUM(aged.fish) OVER (PARTITION BY aged.population, aged.year, aged.stratum))::DOUBLE
      * COALESCE(weights.fish, 0) AS passed,
    -- A year is pooled if a sample has no date, or no sampled stratum has passage.
    BOOL_AND(aged.stratum IS NOT NULL) OVER same_year AND BOOL_OR(COALESCE(weights.fish, 0) > 0) OVER same_year AS is_weighted
  FROM aged
  LEFT JOIN weights ON weights.population = aged.population AND weights.year = aged.year AND weights.stratum = aged.stratum
  WINDOW same_year AS (PARTITION BY aged.population, aged.year)
), by_age AS (
  SELECT
    population,
    year,
    age,
    is_weighted,
    SUM(fish)::DOUBLE AS fish,
    SUM(CASE WHEN is_weighted THEN passed ELSE fish::DOUBLE END ORDER BY stratum) AS weight
  FROM weighted
  GROUP BY population, year, age, is_weighted
), totals AS (
  SELECT population, year, SUM(weight ORDER BY age) AS weight, SUM(fish ORDER BY age) AS fish
  FROM by_age
  GROUP BY population, year
)
SELECT
  by_age.population::TEXT AS population, -- Name of the population
  by_age.year::INT AS year, -- Return year: the year of spawning
  by_age.age::INT AS age, -- Total age
  (by_age.weight / totals.weight)::DOUBLE AS proportion, -- Share of the year's natural-origin returns
  by_age.fish::DOUBLE AS fish, -- Fish of this age in the sample
  totals.fish::DOUBLE AS sample_size, -- Fish aged that year
  by_age.is_weighted::BOOLEAN AS is_weighted -- Whether the year's samples were weighted by passage
FROM by_age
JOIN totals ON totals.population = by_age.population AND totals.year = by_age.year
ORDER BY population, year, age
