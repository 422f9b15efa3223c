MODEL (
  name core.hindcast_recruits,
  kind FULL,
  description 'The brood table as it would have been at each hindcast origin, from no later data. Empty without hindcasts',
  grain (population, origin_year, brood_year)
);

WITH measured AS (
  -- A year filled by regression has later years in it.
  SELECT population, year, natural_spawners, hatchery_spawners, natural_catch,
    population IN (SELECT population FROM staging.given_broods WHERE recruits IS NOT NULL) AS has_table
  FROM core.spawners
  WHERE @hindcast_enabled AND natural_spawners IS NOT NULL AND NOT is_filled
), extents AS (
  SELECT population, MIN(year) AS first_year, MAX(year) AS last_year FROM measured GROUP BY population
), wanted AS (
  SELECT
    *,
    UNNEST(
      CASE
        WHEN @hindcast_origins = '' THEN GENERATE_SERIES(last_year - @hindcast_origin_count * @hindcast_years, last_year - 1, @hindcast_years)
        ELSE STRING_SPLIT(NULLIF(@hindcast_origins, ''), ',')::BIGINT[]
      END
    ) AS origin_year
  FROM extents
), years AS (
  SELECT wanted.origin_year, measured.*
  FROM wanted
  JOIN measured ON measured.population = wanted.population AND measured.year <= wanted.origin_year
  WHERE wanted.origin_year < wanted.last_year
), last_predation AS (
  SELECT origins.population, origins.origin_year, given.predator, MAX(given.year) AS year, ARG_MAX(given.rate, given.year) AS rate
  FROM wanted AS origins
  JOIN core.predation AS given ON given.population = origins.population AND given.year <= origins.origin_year AND given.method = 'given'
  GROUP BY origins.population, origins.origin_year, given.predator
), predator_rates AS (
  -- After the last rate given by then, there was nothing to interpolate towards.
  SELECT latest.population, latest.origin_year, rates.year, CASE WHEN rates.year > latest.year THEN latest.rate ELSE rates.rate END AS rate
  FROM last_predation AS latest
  JOIN core.predation AS rates ON rates.population = latest.population AND rates.predator IS NOT DISTINCT FROM latest.predator
), predation AS (
  SELECT population, origin_year, year, PRODUCT(1 - rate ORDER BY rate) AS survival
  FROM predator_rates
  GROUP BY population, origin_year, year
), runs AS (
  SELECT
    years.population,
    years.origin_year,
    years.year,
    known.escapement,
    -- Until its first harvest data, a population had a harvest of 0, unless it has a brood table.
    COUNT(known.harvest_method) OVER (PARTITION BY years.population, years.origin_year) > 0 OR has_table AS has_harvest,
    CASE
      WHEN known.given_run_size IS NOT NULL THEN GREATEST(known.given_run_size, known.escapement / COALESCE(predation.survival, 1))
      WHEN known.harvest_method = 'catch' THEN known.escapement / COALESCE(predation.survival, 1) + years.natural_catch
      ELSE known.escapement / (CASE WHEN has_harvest THEN 1 - known.harvest_rate ELSE 1 END * COALESCE(predation.survival, 1))
    END AS run_size_then,
    CASE
      WHEN known.harvest_method = 'catch' THEN years.natural_catch / NULLIF(run_size_then, 0)
      WHEN known.given_run_size IS NOT NULL THEN 1 - known.escapement / COALESCE(predation.survival, 1) / NULLIF(run_size_then, 0)
      WHEN has_harvest THEN known.harvest_rate
      ELSE 0
    END AS harvest_rate,
    1 - COALESCE(predation.survival, 1) AS predation_rate
  FROM years
  JOIN core.runs AS known ON known.population = years.population AND known.year = years.year
  LEFT JOIN predation ON predation.population = years.population AND predation.origin_year = years.origin_year AND predation.year = years.year
), means AS (
  SELECT origins.population, origins.origin_year, ages.age, SUM(ages.proportion ORDER BY ages.year) / COUNT(*) AS proportion
  FROM wanted AS origins
  JOIN core.age_composition AS ages ON ages.population = origins.population AND ages.year <= origins.origin_year AND NOT ages.is_imputed
  GROUP BY origins.population, origins.origin_year, ages.age
), tabled AS (
  -- A brood table's ages as they had returned by then. Its total was known once the oldest age seen by then was in.
  SELECT
    means.population,
    means.origin_year,
    given.brood_year,
    MAX(given.given_total) FILTER (WHERE given.method = 'given_total' AND given.coverage = 1) AS total,
    total IS NOT NULL AND given.brood_year + MAX(means.age) FILTER (WHERE means.proportion > 0) <= means.origin_year AS is_total_known,
    CASE WHEN is_total_known THEN total ELSE SUM(cells.recruits ORDER BY means.age) END AS known_recruits,
    CASE
      WHEN is_total_known THEN 1
      ELSE SUM(CASE WHEN cells.recruits IS NULL THEN 0 ELSE means.proportion END ORDER BY means.age) / SUM(means.proportion ORDER BY means.age)
    END AS share
  FROM means
  JOIN staging.given_broods AS given ON given.population = means.population AND given.recruits IS NOT NULL
  LEFT JOIN (
    SELECT population, brood_year, age, SUM(recruits ORDER BY fresh_age) AS recruits FROM staging.brood_ages GROUP BY population, brood_year, age
  ) AS cells
    ON cells.population = given.population AND cells.brood_year = given.brood_year AND cells.age = means.age
    AND cells.brood_year + cells.age <= means.origin_year
  GROUP BY means.population, means.origin_year, given.brood_year
), reconstructed AS (
  SELECT
    years.population,
    years.origin_year,
    years.year AS brood_year,
    years.natural_spawners,
    years.hatchery_spawners,
    SUM(runs.run_size_then * COALESCE(sampled.proportion, means.proportion) ORDER BY means.age) AS known_recruits,
    SUM(CASE WHEN runs.run_size_then IS NULL THEN 0 ELSE means.proportion END ORDER BY means.age)
      / SUM(means.proportion ORDER BY means.age) AS share
  FROM years
  LEFT JOIN means ON means.population = years.population AND means.origin_year = years.origin_year
  LEFT JOIN runs ON runs.population = years.population AND runs.origin_year = years.origin_year AND runs.year = years.year + means.age
  LEFT JOIN core.age_composition AS sampled
    ON sampled.population = runs.population AND sampled.year = runs.year AND sampled.age = means.age AND NOT sampled.is_imputed
  GROUP BY years.population, years.origin_year, years.year, years.natural_spawners, years.hatchery_spawners
), returned AS (
  SELECT
    own.* EXCLUDE (known_recruits, share),
    tabled.known_recruits IS NOT NULL AND (tabled.share >= @min_brood_coverage::DOUBLE - 1e-12 OR COALESCE(own.share, 0) < @min_brood_coverage::DOUBLE - 1e-12) AS is_tabled,
    CASE WHEN is_tabled THEN tabled.known_recruits ELSE own.known_recruits END AS known_recruits,
    CASE WHEN is_tabled THEN tabled.share ELSE own.share END AS share
  FROM reconstructed AS own
  LEFT JOIN tabled ON tabled.population = own.population AND tabled.origin_year = own.origin_year AND tabled.brood_year = own.brood_year
)
SELECT
  returned.population::TEXT AS population, -- Name of the population
  returned.origin_year::INT AS origin_year, -- Last year whose data are used
  brood_year::INT AS brood_year, -- Year in which the parents spawned
  natural_spawners::DOUBLE AS natural_spawners, -- Natural-origin spawners of the brood year
  hatchery_spawners::DOUBLE AS hatchery_spawners, -- Hatchery-origin spawners of the brood year
  (known_recruits / NULLIF(share, 0))::DOUBLE AS recruits, -- Adult offspring before harvest and predation: known returns over coverage
  COALESCE(share, 0)::DOUBLE AS coverage, -- Share of the mean age composition whose return years had a known run
  COALESCE(hatchery_spawners IS NOT NULL AND share >= @min_brood_coverage::DOUBLE - 1e-12, FALSE)::BOOLEAN AS is_usable, -- Whether spawners were known and coverage at least min_brood_coverage
  runs.harvest_rate::DOUBLE AS harvest_rate, -- Harvest rate in the brood year, as known at the origin
  runs.predation_rate::DOUBLE AS predation_rate -- Predation rate in the brood year, as known at the origin
FROM returned
JOIN runs ON runs.population = returned.population AND runs.origin_year = returned.origin_year AND runs.year = returned.brood_year
ORDER BY population, origin_year, brood_year
