model(
    name steps.source_order,
    kind full,
    description 'The order in which sources of spawners and of ages are trusted',
    grain(source)
)
;

with
    ranking as (
        -- A brood table's spawners go with its recruits, so they come before other estimates. A whole comes before
        -- its parts.
        select
            unnest(['brood_table', 'estimate', 'estimate_parts', 'field_records']) as source,
            unnest([2, 3, 4, case when @prefer = 'estimates' then 5 else 1 end]) as place
    )
select
    source::text as source,  -- brood_table, estimate, estimate_parts or field_records
    place::int as precedence  -- The lowest is trusted most
from ranking
