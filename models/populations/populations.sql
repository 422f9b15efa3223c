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
  SELECT population FROM core.runs
  UNION
  SELECT population FROM steps.parts
  UNION
  SELECT population FROM raw.age_composition
  UNION
  SELECT population FROM raw.age_samples
  UNION
  SELECT population FROM raw.brood_tables
  UNION
  SELECT population FROM raw.smolts
)
SELECT
  named.population::TEXT AS population, -- Name of the population
  given.species::TEXT AS species, -- Chinook, coho, steelhead, chum, sockeye, pink or Atlantic
  given.run::TEXT AS run, -- Run timing
  given.esu::TEXT AS esu, -- Evolutionarily significant unit or distinct population segment
  given.stratum::TEXT AS stratum, -- Stratum or major population group
  given.size_category::TEXT AS size_category, -- Size of the watershed: small, medium or large
  given.critical_risk_threshold::DOUBLE AS critical_risk_threshold, -- Spawners under which the population is at critical risk
  given.future_harvest_rate::DOUBLE AS future_harvest_rate, -- Harvest rate to project, unless a scenario sets another
  given.abundance_error::DOUBLE AS abundance_error, -- Relative measurement error of its spawner estimates
  given.hatchery_fraction_error::DOUBLE AS hatchery_fraction_error, -- Relative measurement error of its hatchery fractions
  given.age_sample_size::INT AS age_sample_size, -- Effective number of fish aged in a year
  given.harvest_error::DOUBLE AS harvest_error, -- Relative measurement error of its harvest rates
  COALESCE(line.lines, 1)::INT AS lines, -- Separate lines, each in the years with one remainder by this number: 2 for pinks, the years that a cycle takes, or else 1
  line.empty_line::INT AS empty_line -- For a run that comes every other year: 0 if even years have none, and 1 if odd years have none
FROM named
LEFT JOIN raw.populations AS given ON given.population = named.population
LEFT JOIN steps.lines AS line ON line.population = named.population
ORDER BY population
