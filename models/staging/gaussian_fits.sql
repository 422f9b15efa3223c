MODEL (
  name staging.gaussian_fits,
  kind FULL,
  description 'The area under a Gaussian curve through each reach''s live counts',
  grain (population, year, reach)
);

-- This declares the table. Its rows come from analysis/escapement/live_counts.py.
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  reach::TEXT AS reach, -- Survey reach
  NULL::DOUBLE AS fish_days, -- Area under the curve; NULL if it has no peak
  NULL::DOUBLE AS standard_error, -- Its standard error
  NULL::DOUBLE AS surveyed_share -- Share of it between the first visit and the last
FROM staging.live_visits
WHERE FALSE
