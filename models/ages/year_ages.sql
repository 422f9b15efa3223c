MODEL (
  name steps.year_ages,
  kind FULL,
  description 'The ages of every year. One that was not sampled has the mean of those that were',
  grain (population, as_of, year, age)
);

WITH known AS (
  SELECT population, year, age, proportion, sample_size, method, given_total FROM steps.measured_ages
  UNION ALL
  SELECT borrower.population, theirs.year, age, proportion, NULL, 'neighbour', NULL
  FROM raw.populations AS borrower
  JOIN steps.measured_ages AS theirs ON theirs.population = ages_from
  ANTI JOIN steps.measured_ages AS own ON own.population = borrower.population AND own.year = theirs.year
  UNION ALL
  -- Pink salmon all return at two.
  SELECT population, year, 2, 1, NULL, 'species', NULL
  FROM core.spawners
  SEMI JOIN (SELECT population FROM raw.populations WHERE species = 'pink' AND ages_from IS NULL) AS pinks USING (population)
  ANTI JOIN steps.measured_ages USING (population)
), sampled AS (
  SELECT as_of, known.* FROM known JOIN steps.vintages AS vintages ON vintages.population = known.population AND known.year <= as_of
), sampled_years AS (
  SELECT DISTINCT population, as_of, year, sample_size, method, given_total FROM sampled
), seen AS (
  SELECT population, as_of, age FROM sampled WHERE proportion > 0
  UNION ALL
  -- A fishery may catch an age that no spawner had.
  SELECT population, as_of, age
  FROM steps.harvest_terms
  JOIN (SELECT DISTINCT population, as_of FROM sampled) AS aged USING (population)
  WHERE year <= as_of AND COALESCE(catch, run_size) > 0 AND age IS NOT NULL
), ages AS (
  SELECT population, as_of, UNNEST(GENERATE_SERIES(MIN(age), MAX(age))) AS age FROM seen GROUP BY population, as_of
), means AS (
  SELECT population, as_of, age, SUM(COALESCE(proportion, 0) ORDER BY year) / COUNT(*) AS mean
  FROM ages
  JOIN sampled_years USING (population, as_of)
  LEFT JOIN sampled USING (population, as_of, year, age)
  GROUP BY population, as_of, age
), years AS (
  SELECT population, as_of, year FROM sampled_years
  UNION
  SELECT population, as_of, year FROM steps.spans JOIN steps.vintages USING (population) WHERE year <= as_of
)
SELECT
  population::TEXT AS population, -- Name of the population
  as_of::INT AS as_of, -- Last year whose data are used: 9999 for all, or a hindcast's origin
  year::INT AS year, -- Return year: the year of spawning
  age::INT AS age, -- Total age
  CASE WHEN sampled_years.method IS NULL THEN mean ELSE COALESCE(proportion, 0) END::DOUBLE AS proportion, -- Share of the year's natural-origin escapement
  mean::DOUBLE AS mean_proportion, -- Mean share of this age over the sampled years
  sampled_years.sample_size::DOUBLE AS sample_size, -- Fish aged that year, where known
  COALESCE(sampled_years.method, 'mean')::TEXT AS method, -- estimate, spawners, field_records, brood_table, neighbour, species or mean
  sampled_years.given_total::DOUBLE AS given_total -- What the year's proportions summed to before they were rescaled to 1
FROM years
JOIN means USING (population, as_of)
LEFT JOIN sampled_years USING (population, as_of, year)
LEFT JOIN sampled USING (population, as_of, year, age)
