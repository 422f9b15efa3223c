MODEL (
  name steps.broods,
  kind FULL,
  description 'Each brood''s recruits: its ages added up over their return years, or else a brood table''s',
  grain (population, as_of, brood_year)
);

WITH wholes AS (
  -- Dividing by these sums, which are 1 but for rounding, makes a complete brood's coverage exactly 1.
  SELECT population, as_of, @_sum_by(mean_share, age) AS whole, @_sum_by(escapement_share, age) AS whole_escapement
  FROM steps.age_shares
  GROUP BY population, as_of
), reconstructed AS (
  SELECT
    population,
    as_of,
    year - age AS brood_year,
    @_sum_by(run_size, age) AS returned,
    @_sum_by(escapement, age) AS escaped,
    @_sum_by(catch + run_size - mature_run, age) / NULLIF(@_sum_by(run_size + 0 * catch, age), 0) AS exploitation_rate,
    @_sum_by(CASE WHEN catch + run_size IS NULL THEN 0 ELSE mean_share END, age) / whole AS caught_share,
    @_sum_by(CASE WHEN run_size IS NULL THEN 0 ELSE mean_share END, age) / whole AS share,
    @_sum_by(CASE WHEN run_size IS NULL OR harvest_method = 'brood_table' THEN 0 ELSE mean_share END, age) / whole AS independent_share,
    @_sum_by(CASE WHEN escapement IS NULL THEN 0 ELSE escapement_share END, age) / whole_escapement AS escaped_share
  FROM steps.age_runs
  JOIN steps.age_shares USING (population, as_of, age)
  JOIN wholes USING (population, as_of)
  GROUP BY population, as_of, brood_year, whole, whole_escapement
), chosen AS (
  -- A brood table wins, but for a brood that it leaves unusable and that the other data complete.
  SELECT *, coverage >= @min_brood_coverage::DOUBLE - 1e-12 OR (coverage IS NOT NULL AND COALESCE(independent_share, 0) < @min_brood_coverage::DOUBLE - 1e-12) AS is_tabled
  FROM reconstructed
  FULL JOIN steps.tabled_broods USING (population, as_of, brood_year)
)
SELECT
  population::TEXT AS population, -- Name of the population
  as_of::INT AS as_of, -- Last year whose data are used: 9999 for all, or a hindcast's origin
  brood_year::INT AS brood_year, -- Year in which the parents spawned
  CASE WHEN is_tabled THEN recruits ELSE returned / NULLIF(share, 0) END::DOUBLE AS recruits, -- Adult offspring before harvest and predation: known returns over coverage
  CASE WHEN is_tabled THEN coverage ELSE share END::DOUBLE AS coverage, -- Share of the mean run's ages whose return years have a known run
  CASE WHEN is_tabled THEN method ELSE 'reconstruction' END::TEXT AS method, -- reconstruction, or a brood table's given_ages or given_total
  (escaped / NULLIF(escaped_share, 0))::DOUBLE AS recruits_to_escapement, -- Adult offspring that reached escapement: known ones over escapement_coverage
  COALESCE(escaped_share, 0)::DOUBLE AS escapement_coverage, -- Share of the mean escapement's ages whose return years have a known escapement
  CASE WHEN caught_share >= @min_brood_coverage::DOUBLE - 1e-12 THEN exploitation_rate END::DOUBLE AS exploitation_rate -- Share of the recruits that fisheries killed, in adult equivalents
FROM chosen
