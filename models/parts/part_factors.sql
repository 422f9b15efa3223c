model(
    name steps.part_factors,
    kind full,
    description 'Every part of a population in every year from its first field record to its last, with the factors that apply',
    grain(population, part, year)
)
;

with
    years as (
        select population, year
        from steps.dam_parts
        union
        select parts.population, reaches.year
        from steps.parts as parts
        join
            steps.reach_estimates as reaches
            on parts.site is null
            and reaches.population = parts.population
            and reaches.reach is not distinct from parts.reach
    ),
    spans as (select population, unnest(generate_series(min(year), max(year))) as year from years group by population),
    parts as (select population, part, count(site) > 0 as is_dam from steps.parts group by population, part),
    ranked as (select *, 2 * (part is not null)::int + (year is not null)::int as detail from raw.expansion_factors)
-- ARG_MAX passes over blanks, so each factor comes from the most specific row that gives it.
select
    parts.population::text as population,  -- Name of the population
    parts.part::text as part,  -- Name of the part
    spans.year::int as year,  -- Return year: the year of spawning
    is_dam::boolean as is_dam,  -- Whether the part is counted at a site, or else surveyed
    arg_max(fallback, detail)::double as fallback,  -- From expansion_factors
    arg_max(habitat_share, detail)::double as habitat_share,  -- From expansion_factors
    arg_max(prespawn_mortality, detail)::double as prespawn_mortality,  -- From expansion_factors
    arg_max(fish_per_redd, detail)::double as fish_per_redd,  -- From expansion_factors
    arg_max(redd_error, detail)::double as redd_error,  -- From expansion_factors
    arg_max(redd_error_se, detail)::double as redd_error_se,  -- From expansion_factors
    (max(case when redd_error_se is not null then detail end) < 2)::boolean as is_redd_error_shared,  -- Whether that error is from a row for every part
    arg_max(fish_per_peak_count, detail)::double as fish_per_peak_count,  -- From expansion_factors
    arg_max(stream_life, detail)::double as stream_life,  -- From expansion_factors
    arg_max(observer_efficiency, detail)::double as observer_efficiency,  -- From expansion_factors
    arg_max(stream_life_cv, detail)::double as stream_life_cv,  -- From expansion_factors
    arg_max(observer_efficiency_cv, detail)::double as observer_efficiency_cv,  -- From expansion_factors
    arg_max(expansion_cv, detail)::double as expansion_cv,  -- From expansion_factors
    pow(coalesce(arg_max(expansion_cv * (ranked.year is null)::int, detail), 0), 2)::double as lasting_expansion,  -- expansion_cv squared, if its row is for every year
    (
        pow(coalesce(arg_max(stream_life_cv * (ranked.year is null)::int, detail), 0), 2)
        + pow(coalesce(arg_max(observer_efficiency_cv * (ranked.year is null)::int, detail), 0), 2)
    )::double as lasting_live,  -- The same of stream_life_cv and observer_efficiency_cv
    coalesce(arg_max(case when redd_error_se is not null then ranked.year is null end, detail), false)::boolean
    as is_redd_error_lasting,  -- Whether redd_error_se is from a row for every year
    arg_max(habitat_km, detail)::double as habitat_km,  -- From expansion_factors
    arg_max(marked_fraction, detail)::double as marked_fraction,  -- From expansion_factors
    arg_max(unmarked_hatchery_fraction, detail)::double as unmarked_hatchery_fraction  -- From expansion_factors
from parts
join spans on spans.population = parts.population
left join
    ranked
    on ranked.population = parts.population
    and coalesce(ranked.part = parts.part, true)
    and coalesce(ranked.year = spans.year, true)
group by parts.population, parts.part, spans.year, is_dam
