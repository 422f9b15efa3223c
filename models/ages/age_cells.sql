MODEL (
  name steps.age_cells,
  kind FULL,
  description 'The aged fish of each time stratum and class, and how many fish of the run each stands for',
  grain (population, year, stratum, sex, length_class, age)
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
    samples.population, samples.year, samples.sex, samples.length_class, age,
    FLOOR((date - MAKE_DATE(samples.year, 1, 1) - first_day) / width) AS stratum,
    GREATEST(known.youngest_age, CASE WHEN adults.year IS NULL THEN 0 ELSE 3 END) AS youngest,
    COALESCE(known.oldest_age, 99) AS oldest,
    age BETWEEN youngest AND oldest AS is_kept,
    samples.fish,
    CASE WHEN is_known_age THEN samples.fish ELSE 0 END AS tagged,
    classes.share / classes.aged AS by_class
  FROM steps.classed_samples AS samples
  JOIN steps.age_classes AS classes
    ON classes.population = samples.population AND classes.year = samples.year
    AND classes.sex IS NOT DISTINCT FROM samples.sex AND classes.length_class IS NOT DISTINCT FROM samples.length_class
  LEFT JOIN strata ON strata.population = samples.population
  LEFT JOIN raw.populations AS known ON known.population = samples.population
  LEFT JOIN steps.adult_years AS adults ON adults.population = samples.population AND adults.year = samples.year
  WHERE age IS NOT NULL
), sampled AS (
  SELECT population, year, stratum, SUM(fish::DOUBLE * by_class ORDER BY fish, by_class) AS kept, COALESCE(MAX(passed), 0) AS passed
  FROM aged
  LEFT JOIN (SELECT population, year, stratum, fish AS passed FROM weights) AS passages USING (population, year, stratum)
  WHERE is_kept
  GROUP BY population, year, stratum
), years AS (
  -- A year is pooled if a sample has no date, or no sampled stratum has passage.
  SELECT population, year, BOOL_AND(stratum IS NOT NULL) AND BOOL_OR(passed > 0) AS is_weighted FROM sampled GROUP BY population, year
), weighted AS (
  SELECT *, CASE WHEN is_weighted THEN stratum END AS period, by_class * CASE WHEN is_weighted THEN COALESCE(passed / NULLIF(kept, 0), 0) ELSE 1 END AS weight
  FROM aged
  JOIN years USING (population, year)
  LEFT JOIN sampled USING (population, year, stratum)
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  period::INT AS stratum, -- Time stratum; NULL unless the year is weighted by passage
  sex::TEXT AS sex, -- female or male; NULL unless the year is weighted by sex
  length_class::DOUBLE AS length_class, -- Least length of the class; NULL unless the year has an age-length key
  age::INT AS age, -- Total age
  SUM(fish)::DOUBLE AS fish, -- Fish of this age
  SUM(tagged)::DOUBLE AS tagged, -- Those of them whose age a tag gives
  MAX(weight)::DOUBLE AS weight, -- What each counts for, against the year's other fish
  youngest::INT AS youngest_age, -- Younger fish are left out of the year's ages
  oldest::INT AS oldest_age -- Older fish are left out too
FROM weighted
GROUP BY population, year, period, sex, length_class, age, youngest, oldest
