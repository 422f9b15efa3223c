MODEL (
  name steps.count_shifts,
  kind FULL,
  description 'The rate of passage in each shift of 8 hours that was counted in at least half of them',
  grain (site, species, run, life_stage, origin, label, year, date, shift)
);

WITH hours AS (
  SELECT
    hours.*,
    hour // 8 AS shift,
    COALESCE(night_share > 0, FALSE) AS has_night,
    DENSE_RANK() OVER (ORDER BY hours.site, label, hours.species, hours.run, hours.year, factors.source_file, factors.source_sheet, factors.source_row) AS stratum
  FROM steps.count_hours AS hours
  LEFT JOIN steps.day_factors AS factors
    ON factors.site = hours.site AND factors.year = hours.year AND factors.date = hours.date
    AND factors.species IS NOT DISTINCT FROM hours.species AND factors.run IS NOT DISTINCT FROM hours.run
  WHERE is_sampled AND fish IS NOT NULL
), usual AS (
  -- A night share stands for the hours that are not usually counted. Without one, the day has all 24.
  SELECT stratum, has_night, shift, hour FROM hours
  GROUP BY stratum, has_night, shift, hour
  QUALIFY NOT has_night OR 2 * COUNT(*) > MAX(COUNT(*)) OVER (PARTITION BY stratum)
), due AS (
  SELECT
    stratum,
    hour,
    CASE WHEN has_night THEN COUNT(*) OVER (PARTITION BY stratum, shift) ELSE 8 END AS shift_hours,
    CASE WHEN has_night THEN COUNT(*) OVER (PARTITION BY stratum) ELSE 24 END AS day_hours
  FROM usual
), stepped AS (
  -- Steps between neighbouring hours measure the error. The ordinary variance would count the daily cycle too.
  SELECT
    *,
    POW(60 * fish / minutes - LAG(60 * fish / minutes) OVER same_shift, 2) AS step,
    hour - LAG(hour) OVER same_shift AS hours_apart
  FROM hours
  JOIN due USING (stratum, hour)
  WINDOW same_shift AS (PARTITION BY stratum, life_stage, origin, date, shift ORDER BY hour)
)
SELECT
  site::TEXT AS site, -- Dam, ladder or weir
  species::TEXT AS species, -- Species
  run::TEXT AS run, -- Run timing
  life_stage::TEXT AS life_stage, -- adult or jack
  origin::TEXT AS origin, -- natural (unmarked), hatchery (marked) or unknown
  label::TEXT AS label, -- Ladder, or whatever else tells apart rows that add up
  year::INT AS year, -- Return year: the year of spawning
  date::DATE AS date, -- Day
  (shift + 1)::INT AS shift, -- 1 from midnight, 2 from 08:00, and 3 from 16:00
  shift_hours::INT AS shift_hours, -- Hours that the shift stands for
  day_hours::INT AS day_hours, -- Hours that the day stands for: 24, or those outside the night
  (60 * SUM(fish)::DOUBLE / SUM(minutes ORDER BY hour))::DOUBLE AS fish_per_hour, -- Net fish for each 60 minutes counted
  (
    (1 - SUM(minutes ORDER BY hour) / 60 / shift_hours) / COUNT(*) / (2 * GREATEST(COUNT(*) - 1, 1))
    * COALESCE(SUM(CASE WHEN hours_apart = 1 THEN step END ORDER BY hour), SUM(step ORDER BY hour), 0)
  )::DOUBLE AS variance -- Variance of fish_per_hour
FROM stepped
GROUP BY site, species, run, life_stage, origin, label, year, date, shift, shift_hours, day_hours
HAVING 2 * COUNT(*) >= shift_hours
