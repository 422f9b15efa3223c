MODEL (
  name core.populations,
  kind FULL,
  description 'Every population that the inputs name',
  grain population,
  audits (unique_values(columns := (population)))
);

WITH named AS (
  SELECT population FROM raw.populations
  UNION
  SELECT population FROM core.spawners
  UNION
  SELECT population FROM core.age_composition
)
SELECT
  named.population::TEXT AS population, -- Name of the population
  given.species::TEXT AS species, -- Chinook, coho, steelhead, chum, sockeye or pink
  given.run::TEXT AS run, -- Run timing
  given.esu::TEXT AS esu, -- Evolutionarily significant unit or distinct population segment
  given.stratum::TEXT AS stratum, -- Stratum or major population group
  given.size_category::TEXT AS size_category, -- Size of the watershed: small, medium or large
  given.critical_risk_threshold::DOUBLE AS critical_risk_threshold -- Spawners under which the population is at critical risk
FROM named
LEFT JOIN raw.populations AS given ON given.population = named.population
ORDER BY population
