MODEL (
  name steps.lines,
  kind FULL,
  description 'Populations whose odd and even years never interbreed, and which of those years have no run. Everything else takes this from here',
  grain (population)
);

WITH ages AS (
  SELECT population, BOOL_AND(age = 2) AS is_all_two FROM steps.measured_ages WHERE proportion > 0 GROUP BY population
), years AS (
  SELECT population, year % 2 AS line, GREATEST(natural_spawners, total_spawners) AS fish FROM steps.sources WHERE precedence = 1
), runs AS (
  SELECT population, COUNT(*) AS runs, CASE WHEN MIN(line) = MAX(line) THEN 1 - MIN(line) END AS other_line FROM years WHERE fish > 0 GROUP BY population
), zeros AS (
  SELECT population, line AS other_line, COUNT(*) AS zeros FROM years WHERE fish = 0 GROUP BY population, line
), judged AS (
  SELECT
    population,
    COALESCE(is_all_two, species = 'pink', FALSE) AS has_two_lines,
    -- With no ages to go by, zeros written in every other year show it too.
    CASE WHEN (has_two_lines AND runs >= 2) OR (is_all_two IS NULL AND LEAST(runs, COALESCE(zeros, 0)) >= 3) THEN other_line END AS empty_line
  FROM runs
  LEFT JOIN zeros USING (population, other_line)
  FULL JOIN ages USING (population)
  FULL JOIN (SELECT population, species FROM raw.populations) AS known USING (population)
)
SELECT
  population::TEXT AS population, -- Name of the population
  (1 + has_two_lines::INT)::INT AS lines, -- Separate lines: 2 if all fish return at age 2, or else 1
  empty_line::INT AS empty_line -- 0 if even years have no run, 1 if odd years have none, or else NULL
FROM judged
