model(
    name steps.by_recapture_events,
    kind full,
    description 'Schnabel''s estimate with Chapman''s correction, N = Σ(C M) / (ΣR + 1), from each study of several events',
    grain(population, year, reach, method)
)
;

with
    records as (
        select *, {'population':population, 'year':year, 'reach':reach} as study
        from (@_with_years(recapture_events)) as dated
    ),
    captures as (select study, unnest(range(1, length(capture_history) + 1)) as event, capture_history from records),
    listed as (
        select
            study,
            coalesce(event, date - date '1970-01-01') as event,
            examined,
            recaptured,
            coalesce(marked, examined - recaptured) - coalesce(marks_removed, 0) as marks_added
        from records
        where capture_history is null
        union all
        select study, event, 1, (event > instr(capture_history, '1'))::int, (event = instr(capture_history, '1'))::int
        from captures
        where capture_history[event] = '1'
    ),
    events as (
        select
            study,
            event,
            @_known_sum(examined) as examined,
            @_known_sum(recaptured) as recaptured,
            @_known_sum(marks_added) as marks_added
        from listed
        group by study, event
    ),
    marked as (
        select *, sum(marks_added) over (partition by study order by event) - marks_added as marks_at_large from events
    ),
    sums as (
        select
            study,
            count(*) as events,
            @_known_sum(examined * marks_at_large) as examined_times_marks,
            @_known_sum(recaptured) as recaptured,
            count(event) < count(*) as lacks_order,
            bool_or(
                recaptured > least(examined, marks_at_large) or marks_added > examined - recaptured
            ) as is_impossible
        from marked
        group by study
    ),
    faults as (
        select
            study,
            unnest(study),
            sources,
            events,
            examined_times_marks,
            recaptured,
            case
                when has_odd_histories
                then
                    'its capture histories are not all 0s and 1s of one length, or stand beside rows for events. Save them as text, so that they keep their zeros'
                when lacks_order or has_some_numbers
                then 'its events have no order. Give every row the number of its event, or every row only a date'
                when examined_times_marks + recaptured is null
                then 'examined or recaptured is blank for an event. Write 0 if there were none'
                when is_impossible
                then
                    'an event has more recaptures than fish examined or marks at large, or more new marks than unmarked fish. Correct it'
                when coalesce(recaptured, 0) = 0
                then 'no marked fish was recaptured'
            end as fault
        from (@_citations(recapture_events, records, study)) as cited
        left join sums using (study)
        join
            (
                select
                    study,
                    count(event) between 1 and count(*) - 1 as has_some_numbers,
                    count(capture_history) > 0
                    and (
                        count(capture_history) < count(*)
                        or count(distinct length(capture_history)) > 1
                        or not bool_and(regexp_full_match(capture_history, '[01]+'))
                    ) as has_odd_histories
                from records
                group by study
            ) as forms using (study)
    ),
    estimates as (
        select *, @_worked(amount, case when fault is null then examined_times_marks / (recaptured + 1) end) from faults
    )
select
    population::text as population,  -- Name of the population
    year::int as year,  -- Return year: the year of spawning
    reach::text as reach,  -- Survey reach
    'schnabel'::text as method,  -- The field method
    amount::double as amount,  -- Fish in the closed population; NULL if the study gives no estimate
    (amount * amount * sqrt(recaptured) / examined_times_marks)::double as standard_error,  -- From the variance of 1 / N, which is ΣR / (Σ(C M))²
    amount_formula::text as formula,  -- The arithmetic of amount
    coalesce('no estimate, since ' || fault, 'over ' || events || ' events')::text as note,  -- What else explain says of it
    case
        when fault is not null
        then 'the study of {years} gives no estimate, since ' || fault || '.'
        when recaptured < 7
        then 'under 7 marked fish were recaptured in {years}, so the estimate is rough.'
    end::text as warning,  -- What is doubtful in it, for meta.findings
    sources::text as sources  -- The rows that it came from
from estimates
