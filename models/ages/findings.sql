MODEL (
  name checks.ages,
  kind FULL,
  description 'Ages that are thin, filled in, or not those of the fish counted',
  grain (population, year, message)
);

WITH jacks AS (
  SELECT population, year FROM steps.samples WHERE is_jack AND fish > 0 AND left_out IS NULL
  UNION
  SELECT population, year FROM staging.age_proportions WHERE age <= 2 AND proportion > 0
), found AS (
  SELECT CASE WHEN left_out = 'no count' THEN 'warning' ELSE 'info' END AS severity, population, NULL::INT AS year,
    COUNT(DISTINCT (source_file, source_sheet, source_row)) || ' of its rows in age_samples ' || CASE
      WHEN left_out = 'outside youngest_age to oldest_age' AND COUNT(*) > COUNT(DISTINCT (source_file, source_sheet, source_row)) THEN 'have fish that '
      ELSE ''
    END || 'are not in the age composition: ' || left_out || '.' AS message
  FROM steps.samples WHERE left_out IS NOT NULL AND NOT is_assumed_zero
    AND NOT (left_out = 'not aged' AND (population, year) IN (SELECT (population, year) FROM core.sampled_ages WHERE is_keyed OR is_by_sex))
  GROUP BY population, left_out
  UNION ALL
  SELECT 'info', population, year, 'blanks beside other counts of aged fish in {years} are taken as 0.' FROM steps.samples WHERE is_assumed_zero
  UNION ALL
  SELECT 'warning', population, year, 'fewer than 10 fish were aged in {years}, so those ages are very uncertain.'
  FROM core.age_composition WHERE sample_size < 10
  UNION ALL
  SELECT 'warning', population, year, 'the ages of {years} are pooled, not weighted: a sample has no date, or no passage was counted when they were taken.'
  FROM core.sampled_ages
  WHERE NOT is_weighted AND population IN (SELECT population FROM raw.populations WHERE age_stratum_days IS NOT NULL)
  UNION ALL
  SELECT 'warning', population, year, 'only some of its parts have ages in {years}, and those stand for all of its fish. Give the others'', or age_composition.'
  FROM staging.estimates
  SEMI JOIN (SELECT * FROM core.age_composition WHERE method = 'spawners') AS aged USING (population, year)
  GROUP BY population, year
  HAVING COUNT(DISTINCT part) FILTER (WHERE age IS NOT NULL) < COUNT(DISTINCT part) FILTER (WHERE COALESCE(natural_spawners, total_spawners) > 0) AND NOT BOOL_OR(part IS NULL AND age IS NOT NULL)
  UNION ALL
  SELECT 'info', population, year, 'ages were not sampled in {years}. The mean of the sampled years stands in.'
  FROM core.years WHERE ages = 'filled'
  UNION ALL
  SELECT 'info', population, NULL, 'it has no ages, and is pink, so all of its fish are taken to return at age 2.' FROM core.age_composition WHERE method = 'species'
  UNION ALL
  SELECT 'warning', population, year,
    'jacks were aged in {years}, but are not among the spawners counted, so they are left out of the ages too. To count them, set includes_jacks in population_parts. To confirm this, set youngest_age in populations.'
  FROM jacks SEMI JOIN steps.adult_years USING (population, year)
  UNION ALL
  -- A Chinook or sockeye of three is a jack if it spent a year in fresh water, which a total age does not tell.
  SELECT 'warning', population, NULL,
    'its spawners are counted without jacks, but its ages include fish of age 3. If those are jacks, set youngest_age = 4 in populations, or includes_jacks in population_parts. If not, set youngest_age = 3.'
  FROM steps.measured_ages
  SEMI JOIN steps.adult_years USING (population, year)
  LEFT JOIN (SELECT population, species, run, youngest_age FROM raw.populations) AS known USING (population)
  WHERE age = 3 AND proportion > 0 AND youngest_age IS NULL AND species IS DISTINCT FROM 'coho'
    AND (run IS NOT DISTINCT FROM 'spring' OR population NOT IN (SELECT population FROM jacks))
  UNION ALL
  SELECT 'warning', population, NULL,
    'its spawners are counted with jacks, but youngest_age leaves younger fish out of its ages, so the jacks are given to older ages. Remove includes_jacks or youngest_age.'
  FROM steps.samples
  JOIN (SELECT population, youngest_age FROM raw.populations) AS known USING (population)
  WHERE age < youngest_age AND age >= 2 AND fish > 0 AND population IN (SELECT population FROM steps.parts WHERE life_stage = 'jack')
)
SELECT DISTINCT @_finding_columns() FROM found
