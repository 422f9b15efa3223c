model(
    name steps.survey_parts,
    kind full,
    description 'Each surveyed part''s reaches added up, by the one kind of survey that its year takes',
    grain(population, part, year)
)
;

with
    reaches as (
        select *, count(distinct coalesce(reach, '')) over (partition by population, part, year) as visited
        from steps.part_reaches
    )
select
    population::text as population,  -- Name of the population
    part::text as part,  -- Name of the part
    year::int as year,  -- Return year: the year of spawning
    string_agg(distinct method, ' and ' order by method)::text as method,  -- The field method, or each of those of its reaches
    unit::text as unit,  -- What amount is in: fish, carcasses, fish_days, redds or peak_count
    @_known_sum(amount)::double as amount,  -- The sum over the reaches; NULL if any has no estimate
    sqrt(@_known_sum(standard_error * standard_error))::double as standard_error,  -- Its standard error, where known
    @_known_sum(length_km)::double as length_km,  -- Length of the reaches, if all have one
    count(*)::int as reaches_surveyed,  -- Reaches with a count
    (visited - count(*))::int as reaches_passed_over  -- Reaches that have only another kind of survey
from reaches
where is_used
group by population, part, year, unit, visited
