-- The accounting identities. An audit selects the rows that break one, and any such row stops the build.

AUDIT (name origins_sum_to_total);
SELECT * FROM @this_model
WHERE
  ABS(natural_spawners + hatchery_spawners - total_spawners) > 1e-9 * (1 + total_spawners)
  OR LEAST(natural_spawners, hatchery_spawners, total_spawners) < 0;

AUDIT (name rates_are_fractions);
SELECT * FROM @this_model WHERE @rate < 0 OR @rate > 1;

AUDIT (name run_less_losses_is_escapement);
SELECT * FROM @this_model
WHERE
  ABS(run_size * (1 - harvest_rate) * (1 - predation_rate) - escapement) > 1e-9 * (1 + run_size)
  OR NOT ISFINITE(run_size);

AUDIT (name proportions_sum_to_one);
SELECT population, year FROM @this_model
GROUP BY population, year
HAVING ABS(SUM(proportion) - 1) > 1e-9 OR MIN(proportion) < 0;

AUDIT (name ages_sum_to_run);
WITH assigned AS (
  SELECT population, year, SUM(recruits) AS run_size, SUM(recruits_to_escapement) AS escapement
  FROM @this_model
  GROUP BY population, year
)
SELECT runs.population, runs.year
FROM core.runs AS runs
LEFT JOIN assigned ON assigned.population = runs.population AND assigned.year = runs.year
WHERE
  runs.population IN (SELECT population FROM core.age_composition)
  AND runs.population NOT IN (SELECT population FROM @this_model WHERE method = 'brood_table')
  AND (
    ABS(COALESCE(assigned.run_size, 0) - runs.run_size) > 1e-9 * (1 + runs.run_size)
    OR ABS(COALESCE(assigned.escapement, 0) - runs.escapement) > 1e-9 * (1 + runs.escapement)
  );

AUDIT (name recruits_are_returns_over_coverage);
WITH returned AS (
  SELECT population, brood_year, SUM(recruits) AS recruits
  FROM core.brood_returns
  GROUP BY population, brood_year
)
SELECT broods.population, broods.brood_year
FROM @this_model AS broods
LEFT JOIN returned ON returned.population = broods.population AND returned.brood_year = broods.brood_year
WHERE
  (
    broods.method <> 'given_total'
    AND ABS(COALESCE(broods.recruits * broods.coverage, 0) - COALESCE(returned.recruits, 0)) > 1e-9 * (1 + returned.recruits)
  )
  OR broods.coverage NOT BETWEEN 0 AND 1;

AUDIT (name passage_sums_to_counts);
WITH counted AS (
  SELECT site, SUM(CASE WHEN direction = 'downstream' THEN -count ELSE count END) AS fish, COUNT(*) AS row_count
  FROM raw.dam_counts
  GROUP BY site
), passed AS (
  SELECT site, SUM(fish_counted) AS fish FROM @this_model GROUP BY site
)
SELECT counted.site
FROM counted
LEFT JOIN passed ON passed.site = counted.site
WHERE ABS(COALESCE(passed.fish, 0) - COALESCE(counted.fish, 0)) > 1e-6 * row_count + 1e-9 * ABS(counted.fish);

AUDIT (name recruits_are_the_first_cohort);
SELECT stock, brood_year FROM @this_model
WHERE status = 'measured'
GROUP BY stock, brood_year
HAVING ABS(SUM(escapement + terminal_deaths + aeq * ocean_deaths) / ARG_MIN(survival * cohort * aeq, age) - 1) > 1e-9;
