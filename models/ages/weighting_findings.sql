MODEL (
  name checks.age_weights,
  kind FULL,
  description 'Where sampled ages were keyed, weighted or corrected, and what is doubtful in that',
  grain (population, year, message)
);

WITH years AS (
  SELECT
    population, year, BOOL_OR(is_keyed) AS is_keyed, BOOL_OR(is_by_sex) AS is_by_sex, COUNT(read_proportion) > 0 AS is_corrected,
    CONCAT_WS(' and ', CASE WHEN BOOL_OR(is_keyed) THEN 'length' END, CASE WHEN BOOL_OR(is_by_sex) THEN 'sex' END) AS classes
  FROM core.sampled_ages
  GROUP BY population, year
), known AS (
  SELECT population, true_age AS age, SUM(fish ORDER BY read_age) AS fish FROM steps.age_readings GROUP BY population, true_age
), found AS (
  SELECT 'info' AS severity, population, year,
    'the ages of {years} are weighted by the ' || classes || ' of all sampled fish, aged or not. The settings weight_ages_by_length and weight_ages_by_sex change that.' AS message
  FROM years WHERE is_keyed OR is_by_sex
  UNION ALL
  SELECT 'warning', population, year, 'aged fish of {years} that lack a ' || REPLACE(classes, 'and', 'or') || ' are left out of the weighted ages. Give them one, if you can.'
  FROM steps.samples JOIN years USING (population, year)
  WHERE left_out IS NULL AND fish > 0 AND ((is_keyed AND length IS NULL) OR (is_by_sex AND sex IS NULL))
  UNION ALL
  SELECT CASE WHEN SUM(merged) > 0.05 * SUM(fish) THEN 'warning' ELSE 'info' END, population, year,
    'length classes with no aged fish in {years} take the ages of the nearest class'
    || CASE WHEN SUM(merged) > 0.05 * SUM(fish) THEN ', for over 5% of the fish. Age more of them, or raise length_class_width.' ELSE '.' END
  FROM steps.age_classes GROUP BY population, year HAVING SUM(merged) > 0
  UNION ALL
  SELECT 'warning', population, year, 'the ages of {years} are not weighted by sex: that needs aged fish of both sexes, and a sex (F or M) for half of those aged.'
  FROM steps.classed_samples
  WHERE lacks_sexes AND population IN (SELECT population FROM steps.samples WHERE sex IS NOT NULL UNION SELECT population FROM raw.expansion_factors WHERE female_fraction IS NOT NULL)
  UNION ALL
  SELECT 'warning', population, year, 'the ages of {years} have no age-length key: that needs a length for half of the aged fish, and for one of each age.'
  FROM steps.samples JOIN years USING (population, year)
  WHERE NOT is_keyed AND origin <> 'hatchery' AND @weight_ages_by_length <> 'never'
  GROUP BY population, year
  HAVING SUM(CASE WHEN length IS NOT NULL AND age IS NULL THEN fish END) > SUM(CASE WHEN age IS NOT NULL THEN fish END)
  UNION ALL
  SELECT 'info', population, year, 'where a tag and a scale disagree in {years}, the tag''s age is used.' FROM steps.samples WHERE age <> scale_age
  UNION ALL
  SELECT 'info', population, year, 'the ages of {years} are corrected for misread scales, by known_age_readings.' FROM years WHERE is_corrected
  UNION ALL
  SELECT 'warning', population, year, 'the ages of {years} are not corrected: in known_age_readings, two ages are read too much alike to be told apart. Add fish of every age.'
  FROM years WHERE NOT is_corrected AND population IN (SELECT population FROM known)
  UNION ALL
  SELECT 'warning', population, NULL, 'known_age_readings has ' || CASE
    WHEN known.fish IS NULL THEN 'no fish of age ' || age || ', which are taken to be read rightly.'
    ELSE 'under 10 fish of age ' || age || ', so the correction is rough.'
  END
  FROM core.sampled_ages LEFT JOIN known USING (population, age)
  WHERE read_proportion IS NOT NULL AND proportion > 0.01 AND COALESCE(known.fish, 0) < 10
  UNION ALL
  SELECT 'warning', population, NULL, 'known_age_readings corrects only the ages of age_samples, and there are none that it applies to.'
  FROM raw.known_age_readings
  WHERE CASE WHEN population IS NULL THEN NOT EXISTS (SELECT 1 FROM known) ELSE population NOT IN (SELECT population FROM known) END
)
SELECT DISTINCT @_finding_columns() FROM found
