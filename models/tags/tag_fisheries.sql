MODEL (
  name steps.tag_fisheries,
  kind FULL,
  description 'What each fishery code of the Regional Mark Information System stands for',
  grain (code)
);

WITH usual AS (
  SELECT
    code,
    CASE
      WHEN code IN (16, 21, 22, 24, 26, 27, 44, 45, 46, 47, 48, 55, 56, 91) OR code BETWEEN 30 AND 39 OR code BETWEEN 61 AND 64 THEN 'terminal'
      WHEN code IN (54, 65) THEN 'spawning'
      WHEN code BETWEEN 50 AND 59 THEN 'hatchery'
      WHEN code < 10 OR code BETWEEN 70 AND 79 THEN 'none'
      ELSE 'ocean'
    END AS usual_stage,
    CASE code // 10 WHEN 1 THEN 'troll' WHEN 2 THEN 'net' WHEN 3 THEN 'aboriginal' WHEN 4 THEN 'sport' WHEN 6 THEN 'test' WHEN 8 THEN 'high seas' ELSE 'other' END AS gear
  FROM (SELECT UNNEST(GENERATE_SERIES(1, 99)) AS code) AS codes
  WHERE code IN (SELECT fishery FROM raw.tag_recoveries)
), staged AS (
  SELECT usual.*, name, COALESCE(stage, usual_stage) AS stage, incidental_rate FROM usual LEFT JOIN raw.tag_fisheries ON fishery = code
)
SELECT
  code::INT AS code, -- The fishery code
  COALESCE(name, CASE WHEN stage IN ('ocean', 'terminal') THEN stage || ' ' || gear ELSE stage END)::TEXT AS fishery, -- Its name
  stage::TEXT AS stage, -- ocean, terminal, hatchery, spawning or none
  incidental_rate::DOUBLE AS incidental_rate -- Fish that died unlanded, for each fish landed, where given
FROM staged
