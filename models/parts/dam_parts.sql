model(
    name steps.dam_parts,
    kind full,
    description 'The fish that passed the sites of each counted part, in each year',
    grain(population, part, year)
)
;

with
    unmeasured as (
        select distinct site, year, species, run, life_stage, origin
        from steps.count_terms
        where status = 'not_measured'
    ),
    terms as (
        select
            parts.population,
            parts.part,
            parts.site,
            passage.year,
            passage.origin,
            passage.days_filled,
            passage.standard_error,
            passage.fish::decimal(18, 6) as fish,
            passage.fish_filled::decimal(18, 6) as filled,
            passage.fish is not null and not passage.is_usable as is_guesswork,
            passage.fish is null and unmeasured.site is not null as is_unmeasured
        from steps.parts as parts
        join
            core.passage as passage
            on passage.site = parts.site
            and passage.life_stage = parts.life_stage
            and passage.species is not distinct from parts.species
            and passage.run is not distinct from parts.run
        left join
            unmeasured
            on unmeasured.site = passage.site
            and unmeasured.year = passage.year
            and unmeasured.life_stage = passage.life_stage
            and unmeasured.origin = passage.origin
            and unmeasured.species is not distinct from passage.species
            and unmeasured.run is not distinct from passage.run
        anti join steps.open_years as running on running.population = parts.population and running.year = passage.year
    ),
    sites as (select population, part, count(distinct site) as wanted from steps.parts group by population, part),
    summed as (
        select
            population,
            part,
            year,
            count(distinct case when fish is not null then site end) = max(wanted)
            and not bool_or(is_unmeasured or is_guesswork) as is_whole,
            sum(fish) as fish,
            sum(case when origin = 'hatchery' then fish end) as marked,
            sum(case when origin = 'natural' then fish end) as unmarked,
            sum(filled) as filled,
            bool_or(is_guesswork) as is_guesswork,
            -- The same days are missed for every origin and stage, so their errors add as if they were one.
            sum(standard_error::decimal(18, 6)) as standard_error,
            bool_or(days_filled > 0 and standard_error is null) as is_interpolated
        from terms
        join sites using (population, part)
        group by population, part, year
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part
    year::int as year,  -- Return year: the year of spawning
    case when is_whole then fish end::double as fish,  -- Net fish; NULL if any site, run, origin or stage of the part has no usable count
    filled::double as fish_filled,  -- Fish that were filled in for missed days
    is_guesswork::boolean as is_guesswork,  -- Whether too much of a site's season was missed for it to be used
    case when not is_interpolated then coalesce(standard_error, 0) end::double as standard_error,  -- Standard error of fish: 0 for a whole count, and NULL after a linear fill
    marked::double as marked,  -- Fish seen to be marked
    unmarked::double as unmarked  -- Fish seen to be unmarked
from summed
