MODEL (
  name checks.recaptures,
  kind FULL,
  description 'What is doubtful in mark-recapture studies, of live fish or of carcasses',
  grain (population, year, message)
);

WITH studies AS (
  SELECT DISTINCT ON (pooled.population, pooled.year, pooled.reach)
    pooled.*, apart.fish AS darroch, apart.standard_error AS darroch_error, reason, poolings, release_strata, recovery_strata, fit_p_value, fewest_recaptures,
    @mark_recapture_method = 'darroch' AND apart.fish IS NOT NULL AS is_darroch, source_file, source_sheet, source_row
  FROM core.mark_recapture AS pooled
  JOIN raw.mark_recapture AS given ON given.population = pooled.population AND given.year = pooled.year AND given.reach IS NOT DISTINCT FROM pooled.reach
  LEFT JOIN core.stratified_estimates AS apart ON apart.population = pooled.population AND apart.year = pooled.year AND apart.reach IS NOT DISTINCT FROM pooled.reach
  ORDER BY pooled.population, pooled.year, pooled.reach, source_file, source_sheet, source_row
), spacings AS (
  SELECT population, year, reach, time - LAG(time) OVER (PARTITION BY population, year, reach ORDER BY time) AS days
  FROM (SELECT DISTINCT population, year, reach, time FROM steps.carcass_sightings WHERE is_one_day)
), carcasses AS (
  SELECT DISTINCT ON (fits.population, fits.year, fits.reach)
    fits.*, source_file, source_sheet, source_row,
    (fits.population, fits.year) IN (SELECT (population, year) FROM spacings GROUP BY population, year, reach HAVING QUANTILE_DISC(days, 0.25) = 1 AND MAX(days) >= 4) AS is_bunched
  FROM core.carcass_estimates AS fits
  JOIN raw.carcass_surveys AS given
    ON given.population = fits.population AND COALESCE(given.year, YEAR(given.date)) = fits.year AND given.reach IS NOT DISTINCT FROM fits.reach
  ORDER BY fits.population, fits.year, fits.reach, source_file, source_sheet, source_row
), found AS (
  SELECT population, year, reach, source_file, source_sheet, source_row, UNNEST([
    CASE
      WHEN recaptured = 0 THEN 'no marked fish was recaptured in {years}, so the study gives no estimate. Give one in spawner_estimates.'
      WHEN recaptured < 7 THEN 'under 7 marked fish were recaptured in {years}, so the estimate is rough, and probably low. Pool more strata or reaches, if you can.'
      WHEN NOT is_poolable AND NOT is_darroch THEN
        'the mark-recapture strata of {years} fail both tests for pooling (p = ' || FORMAT('{:.2g}', mixing_p_value) || ' and ' || FORMAT('{:.2g}', proportions_p_value)
        || '), so the pooled estimate of ' || FORMAT('{:,}', ROUND(fish)::BIGINT) || ' may be biased. ' || COALESCE(
          'If no fish moves between strata, call that column reach: they then add up to ' || FORMAT('{:,}', ROUND(stratified_fish)::BIGINT) || '.',
          'With mark_recapture_method = "darroch" it is ' || FORMAT('{:,} ± {:,}', ROUND(darroch)::BIGINT, ROUND(darroch_error)::BIGINT) || '.',
          'Give a stratified estimate in spawner_estimates, if you have one.'
        )
    END,
    CASE
      WHEN @mark_recapture_method <> 'darroch' OR recaptured = 0 THEN NULL
      WHEN NOT is_darroch AND COALESCE(reason, mixing_p_value::TEXT, proportions_p_value::TEXT) IS NOT NULL THEN
        'the study of {years} gives no stratified estimate, since ' || COALESCE(reason, 'stratum_recaptures does not say where each stratum''s marks were found') || '. Chapman''s pooled one is used.'
      WHEN poolings > 0 THEN
        'the stratified estimate of {years} was impossible until strata were pooled (releases ' || release_strata || ', and recoveries ' || recovery_strata || '). It is '
        || FORMAT('{:,}, against Chapman''s {:,}', ROUND(darroch)::BIGINT, ROUND(fish)::BIGINT) || '. To pool them otherwise, add up rows or columns in the file.'
    END,
    CASE WHEN is_darroch AND fewest_recaptures < 7 THEN 'a stratum of {years} has under 7 recaptures, so the stratified estimate is rough, and probably high. Pool it with a neighbour.' END,
    CASE WHEN is_darroch AND fit_p_value < 0.05 THEN 'the stratified model fits the study of {years} badly (p under 0.05), so its standard error is too small.' END
  ]) AS message
  FROM studies
  UNION ALL
  SELECT population, year, reach, source_file, source_sheet, source_row, UNNEST([
    'the carcass surveys of {years} give no estimate, since ' || reason || '. Check the surveys, or give an estimate in spawner_estimates.',
    CASE
      WHEN fish IS NULL THEN NULL
      WHEN failed_resamples > 0 THEN
        failed_resamples || ' of 1,000 resamples of the carcasses of {years} could not be fitted, so the standard error is too small, or unknown. Few tags were found again.'
      WHEN resightings < 7 THEN 'tagged carcasses were found again under 7 times in {years}, so the estimate is rough.'
    END,
    CASE
      WHEN fish < carcasses THEN 'the carcass estimate of {years} is under the ' || FORMAT('{:,}', carcasses::BIGINT) || ' carcasses that were found, so it is too low. Add any surveys from the end of the run.'
      WHEN GREATEST(ABS(last_arrivals), -least_arrivals) > 0.1 * fish THEN
        'the carcass estimate of {years} is ' || FORMAT('{:,}', ROUND(fish)::BIGINT) || ', but leans on single surveys: '
        || CONCAT_WS(', and ',
          CASE WHEN -least_arrivals > 0.1 * fish THEN 'one interval has ' || FORMAT('{:,}', ROUND(least_arrivals)::BIGINT) || ' arrivals' END,
          CASE WHEN ABS(last_arrivals) > 0.1 * fish THEN 'the last interval, which the method leaves out, would add ' || FORMAT('{:,}', ROUND(last_arrivals)::BIGINT) END
        ) || '. More surveys would steady it.'
    END,
    CASE WHEN is_bunched THEN 'carcass surveys of {years} fall on days in a row, and each day is taken as a survey of all the water. If one takes several days, give its number in survey.' END,
    CASE WHEN fish IS NOT NULL AND tagged = carcasses THEN 'every carcass of {years} was tagged. If others were chopped, add them, or the estimate is too low.' END
  ])
  FROM carcasses
)
SELECT DISTINCT
  'warning'::TEXT AS severity,
  population::TEXT AS population,
  year::INT AS year,
  (population || ': ' || COALESCE('in reach ' || reach || ', ', '') || message)::TEXT AS message,
  source_file::TEXT AS source_file,
  source_sheet::TEXT AS source_sheet,
  source_row::INT AS source_row
FROM found
WHERE message IS NOT NULL
