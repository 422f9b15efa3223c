MODEL (
  name core.mark_recapture,
  kind FULL,
  description 'Chapman''s estimate from each mark-recapture study, with its strata pooled, and two tests of whether they may be',
  grain (population, year, reach)
);

WITH studies AS (
  SELECT
    population,
    year,
    reach,
    SUM(marked ORDER BY stratum) AS m,
    SUM(examined ORDER BY stratum) AS c,
    SUM(recaptured ORDER BY stratum) AS r,
    CASE
      WHEN COUNT(marks_recovered) = 0 AND COUNT(*) > 1 AND BOOL_AND(COALESCE(marked + examined + recaptured, -1) >= 0 AND recaptured > 0)
      THEN SUM((marked + 1) * (examined + 1) / (recaptured + 1) - 1 ORDER BY stratum)
    END AS stratified,
    LIST({'trials': marked, 'hits': COALESCE(marks_recovered, recaptured)} ORDER BY stratum) FILTER (WHERE marked > 0) AS releases,
    LIST({'trials': examined, 'hits': recaptured} ORDER BY stratum) FILTER (WHERE examined > 0) AS recoveries
  FROM raw.mark_recapture
  GROUP BY population, year, reach
), tests AS (
  SELECT *, UNNEST(['mixing', 'proportions']) AS test, UNNEST([releases, recoveries]) AS strata, UNNEST([r / NULLIF(m, 0), r / NULLIF(c, 0)]) AS rate
  FROM studies
), scored AS (
  -- Pearson's chi-square, halved, and its upper tail by the series for the incomplete gamma function.
  SELECT
    *,
    LIST_SUM(LIST_TRANSFORM(strata, s -> POW(s.hits - s.trials * rate, 2) / NULLIF(s.trials * rate * (1 - rate), 0))) / 2 AS x,
    (LENGTH(strata) - 1) / 2 AS a,
    CASE
      WHEN a = 0 THEN NULL
      WHEN x < 1e-12 THEN 1
      WHEN x > 300 THEN 0
      WHEN x > 0 THEN GREATEST(1 - LIST_SUM(LIST_TRANSFORM(RANGE(600), n -> EXP((a + n) * LN(x) - x - LGAMMA(a + n + 1)))), 0)
    END AS p
  FROM tests
), tested AS (
  SELECT population, year, reach, m, c, r, stratified, MAX(p) FILTER (WHERE test = 'mixing') AS mixing, MAX(p) FILTER (WHERE test = 'proportions') AS proportions
  FROM scored
  GROUP BY population, year, reach, m, c, r, stratified
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  reach::TEXT AS reach, -- Reach that the study covers
  m::DOUBLE AS marked, -- Fish marked, M
  c::DOUBLE AS examined, -- Fish examined for marks, C
  r::DOUBLE AS recaptured, -- Those of them that had one, R
  CASE WHEN r > 0 THEN (m + 1) * (c + 1) / (r + 1) - 1 END::DOUBLE AS fish, -- (M + 1)(C + 1) / (R + 1) − 1; NULL with no recapture
  CASE WHEN r > 0 THEN SQRT((m + 1) * (c + 1) * (m - r) * (c - r) / ((r + 1) * (r + 1) * (r + 2))) END::DOUBLE AS standard_error, -- Standard error of fish
  mixing::DOUBLE AS mixing_p_value, -- Of the test that marks from every stratum are equally likely to be recovered
  proportions::DOUBLE AS proportions_p_value, -- Of the test that the marked share is the same in every stratum of recovery
  (GREATEST(mixing, proportions) >= 0.05)::BOOLEAN AS is_poolable, -- Whether either test passes at 0.05, which is enough for pooling; NULL with one stratum
  stratified::DOUBLE AS stratified_fish -- The sum of the strata's own estimates, which is right if no fish moves between them
FROM tested
ORDER BY population, year, reach
