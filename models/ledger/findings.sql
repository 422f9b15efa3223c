model(
    name checks.ledger,
    kind full,
    description 'Terms that are unknown, and sources that disagree or stand in for one another',
    grain(population, year, message)
)
;

with
    sources as (
        select
            *,
            coalesce(natural_spawners, total_spawners) is not null as is_known,
            bool_or(is_known) over (partition by population, year) as is_year_known,
            bool_or(is_known) over (partition by population, source) as is_ever_known
        from steps.sources as ranked
        anti join steps.lines as line on line.population = ranked.population and line.empty_line = ranked.year % 2
    ),
    pairs as (
        select
            one.population,
            one.year,
            one.source,
            other.source as other,
            one.precedence,
            one.total_spawners,
            other.total_spawners as other_total,
            abs(one.total_spawners - other.total_spawners)
            > @max_disagreement * greatest(one.total_spawners, other.total_spawners) as differs,
            abs(one.natural_spawners - other.natural_spawners)
            > @max_disagreement * greatest(one.natural_spawners, other.natural_spawners) as natural_differs,
            one.is_known,
            other.is_known as is_other_known,
            other.is_ever_known as is_other_ever_known
        from sources as one
        join
            sources as other
            on other.population = one.population
            and other.year = one.year
            and other.source <> one.source
    ),
    found as (
        select
            'warning' as severity,
            terms.population,
            terms.year,
            concat_ws(', ', 'part "' || part || '"', 'age ' || age)
            || ' has no estimate in {years}, so the population''s spawners are unknown. Add a row for it: 0 if it had no fish.'
            as message
        from steps.ledger as terms
        join sources using (population, source, year)
        where
            status = 'not_measured'
            and origin <> 'hatchery'
            and source <> 'field_records'
            and coalesce(part, age::text) is not null
            and not is_year_known
            and (terms.population, terms.year) not in (select (population, year) from core.spawners where is_filled)
        union all
        select
            'info',
            population,
            year,
            'its spawners of {years} come from ' || pairs.source || ', since those of ' || other || ' are unknown then.'
        from pairs
        join steps.source_order as used on used.source = pairs.source
        join steps.source_order as better on better.source = pairs.other and better.precedence < used.precedence
        where pairs.precedence = 1 and is_known and not is_other_known and is_other_ever_known
        union all
        select
            'warning',
            population,
            year,
            'its parts in spawner_estimates do not add up to the whole in {years}. The whole is used. Check for a missing part.'
        from pairs
        where
            source = 'estimate'
            and other = 'estimate_parts'
            and abs(other_total - total_spawners) > 1 + 0.01 * total_spawners
        union all
        select
            'warning',
            population,
            year,
            'its ages in spawner_estimates do not add up to the row without an age in {years}. That row is used, and they give only its ages.'
        from steps.origins
        group by population, source, part, year
        having
            bool_or(is_repeat)
            and abs(sum(total_spawners) filter (where is_repeat) - max(total_spawners) filter (where not is_repeat))
            > 1 + 0.01 * max(total_spawners)
        union all
        select
            'warning',
            population,
            null,
            'its parts in spawner_estimates are taken to be the whole population, and do not add to its dam counts or surveys. If they are other water, give those as parts there too.'
        from sources
        semi join steps.parts using (population)
        where source = 'estimate_parts'
        union all
        select
            'warning',
            population,
            year,
            'the brood table''s spawners differ from those of spawner_estimates by more than '
            || round(100 * @max_disagreement)::int
            || '% in {years}. The brood table''s are used: remove them to use the others.'
        from pairs
        where source = 'brood_table' and other <> 'field_records' and precedence = 1 and differs
        union all
        select
            'info',
            population,
            year,
            'the brood table''s spawners take the place of those of spawner_estimates in {years}.'
        from pairs
        where source = 'brood_table' and other <> 'field_records' and precedence = 1 and is_other_known
        union all
        select
            'warning',
            population,
            year,
            'the estimate and the field records differ by more than '
            || round(100 * @max_disagreement)::int
            || '% in {years}. core.spawners.method says which was used.'
        from pairs
        where source = 'field_records' and (differs or natural_differs)
        union all
        select
            'warning',
            given.population,
            given.year,
            'the error that spawner_estimates gives for {years} is not used, since those spawners come from field records. Give it as expansion_cv in expansion_factors.'
        from steps.estimates as given
        join
            sources as used
            on used.population = given.population
            and used.year = given.year
            and used.precedence = 1
            and used.source = 'field_records'
        where
            used.is_known
            and given.standard_error is not null
            and coalesce(given.natural_spawners, given.total_spawners) is null
    )
select distinct @_finding_columns()
from found
