MODEL (
  name steps.classed_samples,
  kind FULL,
  description 'The fish behind each year''s ages, aged or not, with their sex and length class where the year is weighted by those',
  grain (population, year, date, sex, length_class, age, is_known_age)
);

WITH fish AS (
  -- Ages that are left out stay for now, since unaged fish and misread scales may have them too.
  SELECT * FROM steps.samples
  WHERE fish > 0 AND (left_out IS NULL OR (left_out IN ('not aged', 'outside youngest_age to oldest_age') AND origin <> 'hatchery'))
    AND NOT (is_jack AND age > 2 AND (population, year) IN (SELECT (population, year) FROM steps.adult_years))
), ratios AS (
  SELECT population, year, female_fraction FROM raw.expansion_factors WHERE female_fraction IS NOT NULL AND part IS NULL
), tallies AS (
  SELECT
    population,
    year,
    SUM(CASE WHEN age IS NOT NULL THEN fish END) AS aged,
    SUM(CASE WHEN length IS NOT NULL THEN fish END) AS measured,
    SUM(CASE WHEN length + age IS NOT NULL THEN fish END) AS measured_aged,
    SUM(CASE WHEN sex IS NOT NULL THEN fish END) AS sexed,
    SUM(CASE WHEN sex IS NOT NULL AND age IS NOT NULL THEN fish END) AS sexed_aged,
    COUNT(DISTINCT CASE WHEN age IS NOT NULL THEN sex END) AS sexes_aged,
    COUNT(DISTINCT CASE WHEN length + age IS NOT NULL THEN sex END) AS sexes_keyed,
    COUNT(DISTINCT age) = COUNT(DISTINCT CASE WHEN length IS NOT NULL THEN age END) AS is_every_age_measured,
    COUNT(DISTINCT age) = COUNT(DISTINCT CASE WHEN sex IS NOT NULL THEN age END) AS is_every_age_sexed,
    -- The range of the middle lengths is not swayed by one that was mistyped.
    POW(10, FLOOR(LOG10(GREATEST(QUANTILE_DISC(length, 0.98) - QUANTILE_DISC(length, 0.02), 1e-3) / 10) + 1e-9)) AS usual_width
  FROM fish
  GROUP BY population, year
), designs AS (
  -- Unreadable scales leave a few fish unaged. Where most are, the aged ones were probably chosen. No age may be lost by it.
  SELECT
    tallies.population,
    tallies.year,
    COALESCE(own.female_fraction, usual.female_fraction) AS females,
    COALESCE(NULLIF(@length_class_width::DOUBLE, 0), usual_width) AS width,
    2 * measured_aged >= aged AND CASE @weight_ages_by_length WHEN 'auto' THEN 2 * measured_aged < measured AND is_every_age_measured WHEN 'always' THEN TRUE END AS is_keyed,
    CASE @weight_ages_by_sex WHEN 'auto' THEN females IS NOT NULL OR (2 * sexed_aged < sexed AND is_every_age_sexed) WHEN 'always' THEN TRUE END AS wants_sex,
    wants_sex AND 2 * sexed_aged >= aged AND CASE WHEN is_keyed THEN sexes_keyed ELSE sexes_aged END = 2 AS is_by_sex
  FROM tallies
  LEFT JOIN ratios AS own ON own.population = tallies.population AND own.year = tallies.year
  LEFT JOIN ratios AS usual ON usual.population = tallies.population AND usual.year IS NULL
  WHERE aged > 0
), classed AS (
  SELECT
    population, year, date, age, is_known_age, fish,
    CASE WHEN is_by_sex THEN sex END AS class_sex,
    CASE WHEN is_keyed THEN FLOOR(length / width + 1e-9) * width END AS length_class,
    CASE WHEN is_by_sex THEN females END AS female_fraction,
    COALESCE(wants_sex AND is_by_sex IS NOT TRUE, FALSE) AS lacks_sexes
  FROM fish
  JOIN designs USING (population, year)
  WHERE (is_keyed IS NOT TRUE OR length IS NOT NULL) AND (is_by_sex IS NOT TRUE OR sex IS NOT NULL) AND (age IS NOT NULL OR is_keyed OR is_by_sex)
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  date::DATE AS date, -- Day
  class_sex::TEXT AS sex, -- female or male; NULL unless the year is weighted by sex
  length_class::DOUBLE AS length_class, -- Least length of the class; NULL unless the year has an age-length key
  age::INT AS age, -- Total age; NULL if not aged
  is_known_age::BOOLEAN AS is_known_age, -- Whether a tag gives the age
  SUM(fish)::DECIMAL(18, 6) AS fish, -- Fish
  MAX(female_fraction)::DOUBLE AS female_fraction, -- Females' share of the run, where it is given and used
  BOOL_OR(lacks_sexes)::BOOLEAN AS lacks_sexes -- Whether the year would be weighted by sex, but too few of its aged fish have one
FROM classed
GROUP BY population, year, date, class_sex, length_class, age, is_known_age
