MODEL (
  name steps.recapture_cells,
  kind FULL,
  description 'The whole matrix of each stratified mark-recapture study, with its strata in order',
  grain (population, year, reach, release_order, recovery_order)
);

WITH strata AS (
  SELECT
    *,
    {'population': population, 'year': year, 'reach': reach} AS study,
    COUNT(marks_recovered) OVER same_study > 0 AS is_crossed,
    -- Names that differ only in their numbers, such as "week 9" and "week 10", give their own order. Others have the file's.
    CASE
      WHEN COUNT(DISTINCT REGEXP_REPLACE(stratum, '\d+|^release |^recovery ', '', 'g')) OVER same_study = 1
      THEN LIST_TRANSFORM(REGEXP_EXTRACT_ALL(stratum, '\d+'), digits -> digits::DOUBLE)
    END AS numbers
  FROM raw.mark_recapture
  WHERE stratum IS NOT NULL
  WINDOW same_study AS (PARTITION BY population, year, reach)
), ordered AS (
  SELECT *, ROW_NUMBER() OVER (PARTITION BY study ORDER BY stratum_order, numbers, source_file, source_sheet, source_row, stratum) AS place
  FROM strata
  QUALIFY COUNT(*) OVER (PARTITION BY study) > 1
), given AS (
  SELECT {'population': population, 'year': year, 'reach': reach} AS study, release_stratum, recovery_stratum, recaptured FROM raw.stratum_recaptures
), cells AS (
  SELECT
    releases.population, releases.year, releases.reach, releases.marked, recoveries.examined,
    releases.stratum AS released, releases.place AS release_order, recoveries.stratum AS recovered, recoveries.place AS recovery_order,
    COUNT(given.recaptured) OVER (PARTITION BY releases.study) > 0 AS has_matrix,
    -- With neither a matrix nor marks_recovered, each stratum's recaptures are of its own marks.
    COALESCE(given.recaptured, CASE WHEN NOT has_matrix AND releases.place = recoveries.place THEN releases.recaptured END, 0) AS fish
  FROM ordered AS releases
  JOIN ordered AS recoveries ON recoveries.study = releases.study AND recoveries.examined > 0
  LEFT JOIN given ON given.study = releases.study AND given.release_stratum = releases.stratum AND given.recovery_stratum = recoveries.stratum
  WHERE releases.marked > 0
  QUALIFY has_matrix OR NOT releases.is_crossed
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  reach::TEXT AS reach, -- Reach that the study covers
  release_order::INT AS release_order, -- Place of the release stratum among the study's strata
  recovery_order::INT AS recovery_order, -- Place of the recovery stratum
  REGEXP_REPLACE(released, '^release ', '')::TEXT AS release_stratum, -- Stratum in which the fish were marked
  REGEXP_REPLACE(recovered, '^recovery ', '')::TEXT AS recovery_stratum, -- Stratum in which they were examined
  marked::DOUBLE AS marked, -- Fish marked in the release stratum
  examined::DOUBLE AS examined, -- Fish examined in the recovery stratum, marked or not
  fish::DOUBLE AS recaptured -- Fish that were both
FROM cells
