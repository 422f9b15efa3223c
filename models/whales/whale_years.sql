MODEL (
  name core.whale_years,
  kind FULL,
  description 'Each killer whale in each year of its life, up to the last year with a recorded birth or death',
  grain (whale, year),
  audits (unique_combination_of_columns(columns := (whale, year)), survivors_are_next_years_whales)
);

WITH records AS (
  SELECT GREATEST(MAX(birth_year), MAX(death_year)) AS last_year FROM raw.whales
), lives AS (
  SELECT
    whales.*,
    records.last_year,
    UNNEST(RANGE(whales.birth_year, COALESCE(whales.death_year, records.last_year + 1))) AS year
  FROM raw.whales AS whales
  CROSS JOIN records
), births AS (
  SELECT mother, birth_year, BOOL_OR(death_year IS NULL OR death_year > birth_year) AS has_survivor
  FROM raw.whales
  GROUP BY mother, birth_year
)
SELECT
  lives.whale::TEXT AS whale, -- Name or catalogue number of the whale
  lives.year::INT AS year, -- A year in which it was alive: birth_year ≤ year < death_year
  lives.pod::TEXT AS pod, -- Its pod
  COALESCE(lives.sex, 'unknown')::TEXT AS sex, -- female, male or unknown
  (lives.year - lives.birth_year)::INT AS age, -- Its age: 0 in its birth year
  CASE
    WHEN lives.year < lives.last_year THEN lives.death_year IS DISTINCT FROM lives.year + 1
  END::BOOLEAN AS is_alive_next_year, -- Whether it survived to the next year; NULL in the last year of the records
  (births.mother IS NOT NULL)::BOOLEAN AS is_calving, -- Whether it gave birth in this year
  COALESCE(births.has_survivor, FALSE)::BOOLEAN AS is_calf_alive, -- Whether it gave birth to a calf that did not die in the same year
  COALESCE(lives.is_used_for_survival, TRUE)::BOOLEAN AS is_used_for_survival, -- Whether the whale may enter the survival fit
  COALESCE(lives.is_used_for_fecundity, TRUE)::BOOLEAN AS is_used_for_fecundity -- Whether the whale may enter the fecundity fit
FROM lives
LEFT JOIN births ON births.mother = lives.whale AND births.birth_year = lives.year
ORDER BY whale, year
