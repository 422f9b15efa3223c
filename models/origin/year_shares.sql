MODEL (
  name steps.year_shares,
  kind FULL,
  description 'The natural share of each year''s spawners, from the best source that shows it. Sources that lack one borrow it',
  grain (population, year)
);

WITH entries AS (
  SELECT population, source, part, year, age, @_known_sum(fish) AS total, MAX(CASE WHEN origin = 'natural' THEN fish END) AS wild
  FROM steps.ledger
  WHERE NOT is_repeat
  GROUP BY population, source, part, year, age
), shown AS (
  SELECT population, year, source, natural_share AS share, 0 AS precedence FROM steps.stated_shares WHERE part IS NULL AND age IS NULL
  UNION ALL
  SELECT entries.population, entries.year, entries.source, @_known_sum(COALESCE(wild, total * natural_share)) / NULLIF(@_known_sum(total), 0), MAX(precedence)
  FROM entries
  JOIN steps.source_order AS ranking ON ranking.source = entries.source
  LEFT JOIN steps.stated_shares AS own
    ON own.population = entries.population AND own.source = entries.source AND own.year = entries.year
    AND own.part IS NOT DISTINCT FROM entries.part AND own.age IS NOT DISTINCT FROM entries.age
  GROUP BY entries.population, entries.year, entries.source
  UNION ALL
  -- Programmes that age only natural fish list no others, so samples show origin only if they ever have a hatchery fish.
  SELECT population, year, 'age_samples', SUM(CASE WHEN origin = 'natural' THEN fish ELSE 0 END)::DOUBLE / SUM(fish)::DOUBLE, 9
  FROM steps.samples
  WHERE origin <> 'unknown' AND fish > 0 AND part IS NULL AND population IN (SELECT population FROM steps.samples WHERE origin = 'hatchery' AND fish > 0)
  GROUP BY population, year
)
SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  ARG_MIN(share, precedence)::DOUBLE AS natural_share, -- Natural share of the spawners
  ARG_MIN(source, precedence)::TEXT AS source -- The source that shows it, or age_samples
FROM shown
WHERE share IS NOT NULL
GROUP BY population, year
