MODEL (
  name staging.run_timing_fits,
  kind FULL,
  description 'Each missed day''s fish by the run-timing curve',
  grain (site, species, run, life_stage, origin, year, date)
);

-- This declares the table. Its rows come from analysis/escapement/run_timing.py.
SELECT
  site::TEXT AS site, -- Dam, ladder or weir
  species::TEXT AS species, -- Species
  run::TEXT AS run, -- Run timing
  life_stage::TEXT AS life_stage, -- adult or jack
  origin::TEXT AS origin, -- natural (unmarked), hatchery (marked) or unknown
  year::INT AS year, -- Return year: the year of spawning
  date::DATE AS date, -- Day
  NULL::DOUBLE AS fish, -- Fish that passed uncounted. A season's add up to the median of their sum
  NULL::DOUBLE AS standard_error, -- Standard error of their sum over the season
  NULL::DOUBLE AS lower, -- Lower bound of the 95% interval of that sum
  NULL::DOUBLE AS upper -- Upper bound of the 95% interval of that sum
FROM staging.count_days
WHERE FALSE
