MODEL (
  name staging.brood_cells,
  kind FULL,
  description 'Each row of brood_tables in single fish, by brood year and total age',
  grain (source_file, source_sheet, source_row, population, brood_year, age, fresh_age)
);

WITH named AS (
  SELECT *, COALESCE(age, fresh_age + salt_age + 1) AS total_age, COALESCE(fish_per_unit, 1) AS unit FROM raw.brood_tables
)
SELECT
  population::TEXT AS population, -- Name of the population
  COALESCE(brood_year, return_year - total_age)::INT AS brood_year, -- Year in which the parents spawned
  (named.brood_year IS NOT NULL)::BOOLEAN AS is_listed, -- Whether the row is by brood year, and not by return year
  total_age::INT AS age, -- Total age; NULL for the whole brood
  COALESCE(fresh_age, named.age - salt_age - 1)::INT AS fresh_age, -- Winters in fresh water, where given
  (recruits * unit)::DOUBLE AS recruits, -- Natural-origin adults before harvest
  (spawners * unit)::DOUBLE AS total_spawners, -- Spawners of both origins
  (natural_spawners * unit)::DOUBLE AS natural_spawners, -- Natural-origin spawners
  (hatchery_spawners * unit)::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners
  source_file::TEXT AS source_file, -- File that the row came from
  source_sheet::TEXT AS source_sheet, -- Sheet of that file, if it is a workbook
  source_row::INT AS source_row -- Row of that file
FROM named
