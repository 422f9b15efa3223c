model(
    name steps.tag_groups,
    kind full,
    description 'Each tag code''s stock and brood, and the fish that one of its tags stands for',
    grain(code)
)
;

select
    upper(ltrim(tag_code, '0'))::text as code,  -- The tag code, without its leading zeros
    coalesce(stock, 'tagged')::text as stock,  -- Name of the tagged stock
    brood_year::int as brood_year,  -- Year in which the parents spawned
    (
        (
            cwt_1st_mark_count
            + coalesce(cwt_2nd_mark_count, 0)
            + coalesce(non_cwt_1st_mark_count, 0)
            + coalesce(non_cwt_2nd_mark_count, 0)
        )
        / nullif(cwt_1st_mark_count, 0)
    )::double as production_factor,  -- Fish released, over those with a tag and the first mark
    coalesce(factor_variance, 0)::double as factor_variance,  -- Variance of that factor
    coalesce(ocean_age_offset, 0)::int as ocean_age_offset  -- Years from a catch at sea to the fish's next chance to spawn
from raw.tag_releases
