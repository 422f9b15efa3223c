MODEL (
  name steps.dam_parts,
  kind FULL,
  description 'The fish that passed the sites of each counted part, in each year',
  grain (population, part, year)
);

WITH unmeasured AS (
  SELECT DISTINCT site, year, species, run, life_stage, origin FROM steps.count_terms WHERE status = 'not_measured'
), terms AS (
  SELECT
    parts.population, parts.part, parts.site, passage.year, passage.origin, passage.days_filled, passage.standard_error,
    passage.fish::DECIMAL(18, 6) AS fish,
    passage.fish_filled::DECIMAL(18, 6) AS filled,
    passage.fish IS NOT NULL AND NOT passage.is_usable AS is_guesswork,
    passage.fish IS NULL AND unmeasured.site IS NOT NULL AS is_unmeasured
  FROM steps.parts AS parts
  JOIN core.passage AS passage
    ON passage.site = parts.site AND passage.life_stage = parts.life_stage
    AND passage.species IS NOT DISTINCT FROM parts.species AND passage.run IS NOT DISTINCT FROM parts.run
  LEFT JOIN unmeasured
    ON unmeasured.site = passage.site AND unmeasured.year = passage.year AND unmeasured.life_stage = passage.life_stage
    AND unmeasured.origin = passage.origin AND unmeasured.species IS NOT DISTINCT FROM passage.species AND unmeasured.run IS NOT DISTINCT FROM passage.run
), sites AS (
  SELECT population, part, COUNT(DISTINCT site) AS wanted FROM steps.parts GROUP BY population, part
), summed AS (
  SELECT
    population,
    part,
    year,
    COUNT(DISTINCT CASE WHEN fish IS NOT NULL THEN site END) = MAX(wanted) AND NOT BOOL_OR(is_unmeasured OR is_guesswork) AS is_whole,
    SUM(fish) AS fish,
    SUM(CASE WHEN origin = 'hatchery' THEN fish END) AS marked,
    SUM(CASE WHEN origin = 'natural' THEN fish END) AS unmarked,
    SUM(filled) AS filled,
    BOOL_OR(is_guesswork) AS is_guesswork,
    -- The same days are missed for every origin and stage, so their errors add as if they were one.
    SUM(standard_error::DECIMAL(18, 6)) AS standard_error,
    BOOL_OR(days_filled > 0 AND standard_error IS NULL) AS is_interpolated
  FROM terms
  JOIN sites USING (population, part)
  GROUP BY population, part, year
)
SELECT
  population::TEXT AS population, -- Name of the population
  part::TEXT AS part, -- Name of the part
  year::INT AS year, -- Return year: the year of spawning
  CASE WHEN is_whole THEN fish END::DOUBLE AS fish, -- Net fish; NULL if any site, run, origin or stage of the part has no usable count
  filled::DOUBLE AS fish_filled, -- Fish that were filled in for missed days
  is_guesswork::BOOLEAN AS is_guesswork, -- Whether too much of a site's season was missed for it to be used
  CASE WHEN NOT is_interpolated THEN COALESCE(standard_error, 0) END::DOUBLE AS standard_error, -- Standard error of fish: 0 for a whole count, and NULL after a linear fill
  marked::DOUBLE AS marked, -- Fish seen to be marked
  unmarked::DOUBLE AS unmarked -- Fish seen to be unmarked
FROM summed
