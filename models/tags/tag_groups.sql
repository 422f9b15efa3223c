MODEL (
  name steps.tag_groups,
  kind FULL,
  description 'Each tag code''s stock and brood, and the fish that one of its tags stands for',
  grain (code)
);

SELECT
  UPPER(LTRIM(tag_code, '0'))::TEXT AS code, -- The tag code, without its leading zeros
  COALESCE(stock, 'tagged')::TEXT AS stock, -- Name of the tagged stock
  brood_year::INT AS brood_year, -- Year in which the parents spawned
  ((cwt_1st_mark_count + COALESCE(cwt_2nd_mark_count, 0) + COALESCE(non_cwt_1st_mark_count, 0) + COALESCE(non_cwt_2nd_mark_count, 0)) / NULLIF(cwt_1st_mark_count, 0))::DOUBLE AS production_factor, -- Fish released, over those with a tag and the first mark
  COALESCE(factor_variance, 0)::DOUBLE AS factor_variance, -- Variance of that factor
  COALESCE(ocean_age_offset, 0)::INT AS ocean_age_offset -- Years from a catch at sea to the fish's next chance to spawn
FROM raw.tag_releases
