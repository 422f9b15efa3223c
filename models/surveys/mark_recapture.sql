model(
    name core.mark_recapture,
    kind full,
    description 'Chapman''s estimate from each mark-recapture study, with its strata pooled, and two tests of whether they may be',
    grain(population, year, reach)
)
;

select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    reach::text as reach,  -- Reach that the study covers
    marked::double as marked,  -- Fish marked, M
    examined::double as examined,  -- Fish examined for marks, C
    recaptured::double as recaptured,  -- Those of them that had one, R
    fish::double as fish,  -- (M + 1)(C + 1) / (R + 1) − 1; NULL with no recapture
    standard_error::double as standard_error,  -- Standard error of fish
    mixing_p_value::double as mixing_p_value,  -- Of the test that marks from every stratum are equally likely to be recovered
    proportions_p_value::double as proportions_p_value,  -- Of the test that the marked share is the same in every stratum of recovery
    is_poolable::boolean as is_poolable,  -- Whether either test passes at 0.05, which is enough for pooling; NULL with one stratum
    stratified_fish::double as stratified_fish,  -- The sum of the strata's own estimates, which is right if no fish moves between them
    formula::text as formula  -- The arithmetic of fish, as explain reads it
from steps.recapture_studies
where records = 'mark_recapture'
order by population, year, reach
