MODEL (
  name core.sampled_ages,
  kind FULL,
  description 'Age proportions from age_samples: pooled or weighted by passage, length and sex, and corrected for any known ageing error',
  grain (population, year, age),
  audits (proportions_sum_to_one)
);

WITH years AS (
  SELECT
    population,
    year,
    SUM(CASE WHEN age BETWEEN youngest_age AND oldest_age THEN fish END ORDER BY fish) AS sample_size,
    COUNT(stratum) > 0 AS is_weighted,
    COUNT(length_class) > 0 AS is_keyed,
    COUNT(sex) > 0 AS is_by_sex,
    (population, year) IN (SELECT (population, year) FROM steps.corrected_ages) AS is_corrected
  FROM steps.age_cells
  GROUP BY population, year
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age
  COALESCE(corrected.proportion, seen.proportion)::DOUBLE AS proportion, -- Share of the year's natural-origin returns
  COALESCE(fish, 0)::DOUBLE AS fish, -- Fish of this age in the sample
  sample_size::DOUBLE AS sample_size, -- Fish aged that year
  is_weighted::BOOLEAN AS is_weighted, -- Whether the year's samples were weighted by passage
  COALESCE(corrected.standard_error, seen.standard_error)::DOUBLE AS standard_error, -- Standard error of proportion
  is_keyed::BOOLEAN AS is_keyed, -- Whether they went through an age-length key
  is_by_sex::BOOLEAN AS is_by_sex, -- Whether they were weighted by sex
  CASE WHEN is_corrected THEN COALESCE(seen.proportion, 0) END::DOUBLE AS read_proportion -- The share before it was corrected for ageing error; NULL if it was not
FROM (SELECT * FROM steps.read_ages WHERE is_kept) AS seen
FULL JOIN steps.corrected_ages AS corrected USING (population, year, age)
JOIN years USING (population, year)
ORDER BY population, year, age
