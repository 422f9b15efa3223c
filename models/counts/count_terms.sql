MODEL (
  name steps.count_terms,
  kind FULL,
  description 'The terms of each site''s yearly total, and whether each was counted',
  grain (site, year, species, run, life_stage, origin, label)
);

WITH terms AS (
  SELECT
    site, year, species, run, life_stage, origin, label, is_estimate,
    SUM(fish) AS fish,
    SUM(fish_added) AS fish_added,
    COUNT(date) > 0 AS is_daily,
    COUNT(*) - COUNT(fish) AS blanks,
    MIN(CASE WHEN fish IS NULL THEN {'file': source_file, 'sheet': source_sheet, 'number': source_row} END) AS first_blank
  FROM steps.counts
  GROUP BY site, year, species, run, life_stage, origin, label, is_estimate
), judged AS (
  SELECT
    *,
    -- A column that is blank in every year is not a term. Nor is a blank beside the agency's own estimate, or in place of one.
    COUNT(fish) OVER (PARTITION BY site, species, run, life_stage, origin, label) > 0 AND NOT is_estimate
      AND NOT BOOL_OR(is_estimate AND fish IS NOT NULL) OVER same_total AS is_due,
    -- Weeks, like days, can be missed from a season that still has a total.
    COUNT_IF(REGEXP_MATCHES(label, '(?i)^(stat\w*)?[ ._]*(weeks?|wk|sw|w|x)?[ ._#-]*\d\d?$')) OVER same_total > 4 AS is_weekly
  FROM terms
  WINDOW same_total AS (PARTITION BY site, year, species, run, life_stage, origin)
)
SELECT
  site::TEXT AS site, -- Dam, ladder or weir
  year::INT AS year, -- Return year: the year of spawning
  species::TEXT AS species, -- Species
  run::TEXT AS run, -- Run timing
  life_stage::TEXT AS life_stage, -- adult or jack
  origin::TEXT AS origin, -- natural (unmarked), hatchery (marked) or unknown
  label::TEXT AS label, -- Ladder, or whatever else tells apart rows that add up
  fish::DECIMAL(18, 6) AS fish, -- Net fish in the rows that have a count
  fish_added::DECIMAL(18, 6) AS fish_added, -- What expansion added to the fish that were seen; NULL for a whole count
  is_daily::BOOLEAN AS is_daily, -- Whether the rows have dates
  CASE WHEN blanks = 0 OR NOT is_due THEN 'measured' WHEN is_weekly OR (is_daily AND fish IS NOT NULL) THEN 'incomplete' ELSE 'not_measured' END::TEXT AS status, -- measured; incomplete, if some days or weeks are blank; or not_measured
  first_blank.file::TEXT AS source_file, -- File of the first blank row
  first_blank.sheet::TEXT AS source_sheet, -- Sheet of that file, if it is a workbook
  first_blank.number::INT AS source_row -- Row of that file
FROM judged
