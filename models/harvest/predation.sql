MODEL (
  name core.predation,
  kind FULL,
  description 'Each predator''s rate in every year: as given, interpolated between given years, or held level beyond them',
  grain (population, year, predator)
);

SELECT
  population::TEXT AS population, -- Name of the population
  year::INT AS year, -- Return year: the year of spawning
  predator::TEXT AS predator, -- Name of the predator
  rate::DOUBLE AS rate, -- Share of the fish that the predator took
  method::TEXT AS method, -- given, interpolated, or nearest: that of the nearest given year
  is_from_counts::BOOLEAN AS is_from_counts -- Whether the rate was worked out from that year's kills and survivors
FROM steps.predator_rates
WHERE as_of = 9999
ORDER BY population, year, predator
