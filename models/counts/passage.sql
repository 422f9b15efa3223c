MODEL (
  name core.passage,
  kind FULL,
  description 'Net fish past each site in each year',
  grain (site, year, species, run, life_stage, origin),
  audits (passage_sums_to_counts)
);

WITH sources AS (
  SELECT site, year, species, run, life_stage, origin, SUM(fish) AS counted, SUM(fish_added) AS added,
    -- A ladder that is blank on every day leaves those days missed. One whose yearly total is blank leaves nothing to go by.
    BOOL_OR(status = 'not_measured' AND NOT is_daily) AS lacks_term
  FROM steps.count_terms
  GROUP BY site, year, species, run, life_stage, origin
  UNION ALL BY NAME
  SELECT site, year, species, run, life_stage, origin, SUM(fish ORDER BY date) AS filled, COUNT(*) AS days_filled
  FROM core.filled_days
  GROUP BY site, year, species, run, life_stage, origin
  UNION ALL BY NAME
  SELECT DISTINCT site, year, species, run, life_stage, origin, standard_error, lower, upper FROM steps.run_timing_fits
  UNION ALL BY NAME
  SELECT site, year, species, run, life_stage, origin, variance FROM steps.count_errors
), by_origin AS (
  SELECT
    site, year, species, run, life_stage, origin,
    MAX(counted)::DOUBLE AS counted,
    MAX(added)::DOUBLE AS added,
    MAX(variance) AS variance,
    COALESCE(BOOL_OR(lacks_term), FALSE) AS lacks_term,
    COALESCE(MAX(filled), 0) AS filled,
    COALESCE(MAX(days_filled), 0) AS days_filled,
    MAX(standard_error) AS standard_error,
    MAX(lower) AS lower,
    MAX(upper) AS upper
  FROM sources
  GROUP BY site, year, species, run, life_stage, origin
), judged AS (
  SELECT
    by_origin.*,
    days_counted,
    days_missing,
    first_date,
    last_date,
    -- Adults are judged together, whatever their origin.
    SUM(filled::DECIMAL(18, 6)) OVER same_stage / NULLIF(SUM((GREATEST(counted, 0) + filled)::DECIMAL(18, 6)) OVER same_stage, 0) AS fish_share,
    MAX(days_filled) OVER same_stage AS most_filled,
    COALESCE(fish_share, most_filled / NULLIF(days_counted + days_missing, 0), 0) AS filled_share,
    (days_missing - most_filled) / NULLIF(days_counted + days_missing, 0) AS unfilled_share,
    -- A linear fill has no known error. That of a curve adds to that of the days that were only partly counted.
    COALESCE(standard_error, CASE WHEN days_filled = 0 THEN 0 * variance END) AS fill_error,
    COALESCE(variance, 0) + 0 * fill_error AS count_variance
  FROM by_origin
  LEFT JOIN steps.count_seasons AS season
    ON season.site = by_origin.site AND season.year = by_origin.year
    AND season.species IS NOT DISTINCT FROM by_origin.species AND season.run IS NOT DISTINCT FROM by_origin.run
  WINDOW same_stage AS (PARTITION BY by_origin.site, by_origin.year, by_origin.species, by_origin.run, life_stage)
)
SELECT
  site::TEXT AS site, -- Dam, ladder or weir
  year::INT AS year, -- Return year: the year of spawning
  species::TEXT AS species, -- Species
  run::TEXT AS run, -- Run timing
  life_stage::TEXT AS life_stage, -- adult or jack
  origin::TEXT AS origin, -- natural (unmarked), hatchery (marked) or unknown
  CASE WHEN NOT lacks_term THEN counted + filled END::DOUBLE AS fish, -- Net fish upstream, on the days counted and any that were filled. NULL if a row for the whole year is blank
  days_counted::INT AS days_counted, -- Days on which this species and run were counted at every ladder; NULL for a yearly total
  days_missing::INT AS days_missing, -- The season's other days, filled or not. The season is as stated, or from the first date to the last
  first_date::DATE AS first_date, -- First date listed
  last_date::DATE AS last_date, -- Last date listed
  COALESCE(COALESCE(counted, 0) - added, counted)::DOUBLE AS fish_counted, -- Those of the fish that were counted
  COALESCE(added, 0)::DOUBLE AS fish_expanded, -- Those of them that were added for parts of hours and for the night, less reascensions
  filled::DOUBLE AS fish_filled, -- Those of them that fill_missing_days added. core.filled_days has each day's
  days_filled::INT AS days_filled, -- Missing days that were filled
  filled_share::DOUBLE AS filled_share, -- Share of the season's fish of this life stage that were filled or, if there are none, of its days
  SQRT(fill_error * fill_error + count_variance)::DOUBLE AS standard_error, -- Standard error of fish, from a run-timing fill and from partial counts; NULL with neither, or after a linear fill
  (counted + filled - SQRT(POW(filled - COALESCE(lower, 0), 2) + 3.8416 * count_variance))::DOUBLE AS lower, -- Lower bound of the 95% interval
  (counted + filled + SQRT(POW(COALESCE(upper, 0) - filled, 2) + 3.8416 * count_variance))::DOUBLE AS upper, -- Upper bound of the 95% interval
  (
    counted IS NOT NULL AND NOT lacks_term AND (@fill_missing_days = 'none' OR GREATEST(filled_share, unfilled_share) <= @max_filled_share::DOUBLE)
  )::BOOLEAN AS is_usable -- Whether it gives spawners: not if over max_filled_share of its fish were filled, or of its days could not be
FROM judged
ORDER BY site, year, species, run, life_stage, origin
